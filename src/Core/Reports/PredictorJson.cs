using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>Saves and loads a <see cref="Predictor"/>.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    Converters = [typeof(ExpressionConverter), typeof(PackedNumbersConverter)]
)]
[JsonSerializable(typeof(Predictor))]
internal sealed partial class PredictorJson : JsonSerializerContext
{
    public static string Save(Predictor predictor) => JsonSerializer.Serialize(predictor, Default.Predictor);

    public static Predictor Load(string json) =>
        SavedJson.Read(Encoding.UTF8.GetBytes(json), root =>
            root.Deserialize(Default.Predictor) is { } predictor && SavedPredictor.IsWhole(predictor)
                ? predictor
                : throw new JsonException("Its parts do not fit together.")
        );

    /// <summary>A predictor with the evidence that its fit holds as an array, if that is given in base 64.</summary>
    public static Predictor Load(string json, string? evidence)
    {
        Predictor predictor = Load(json);
        if (evidence is null)
            return predictor;
        double[] numbers = Base64.IsValid(evidence)
            ? Numerics.PackedNumbers.FromBytes(Convert.FromBase64String(evidence)).Values
            : throw new InputException("'evidence' must be little-endian doubles in base 64.");
        return predictor with { Errors = predictor.RequireErrors() with { Evidence = new(numbers) } };
    }
}
