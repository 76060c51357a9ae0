using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Data.Formulas;

namespace MixedLasso.Reports;

/// <summary>An expression travels as its source text.</summary>
internal sealed class ExpressionConverter : JsonConverter<Expression>
{
    public override Expression Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ExpressionParser.Parse(reader.GetString()!);

    public override void Write(Utf8JsonWriter writer, Expression value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.Source);
}
