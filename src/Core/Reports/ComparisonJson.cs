using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>Saves and loads a <see cref="ComparedModel"/>, which the hosts keep as text.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(ComparedModel))]
internal sealed partial class ComparisonJson : JsonSerializerContext
{
    public static string Save(ComparedModel model) => JsonSerializer.Serialize(model, Default.ComparedModel);

    public static ComparedModel Load(string json)
    {
        try
        {
            return JsonSerializer.Deserialize(json, Default.ComparedModel) ?? throw new JsonException("It is null.");
        }
        catch (JsonException error)
        {
            throw new InputException($"A fit's 'comparison' is damaged: {error.Message}");
        }
    }
}
