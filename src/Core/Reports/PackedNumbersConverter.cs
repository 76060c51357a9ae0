using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Numerics;

namespace MixedLasso.Reports;

/// <summary>Little-endian doubles in base 64, which takes half of the room of their digits.</summary>
internal sealed class PackedNumbersConverter : JsonConverter<PackedNumbers>
{
    public override PackedNumbers Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        PackedNumbers.FromBytes(reader.GetBytesFromBase64()) is var numbers && numbers.Values.All(double.IsFinite)
            ? numbers
            : throw new JsonException("A packed number is not finite.");

    public override void Write(Utf8JsonWriter writer, PackedNumbers value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(value.ToBytes());
}
