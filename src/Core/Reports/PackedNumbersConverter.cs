using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Numerics;

namespace MixedLasso.Reports;

/// <summary>Little-endian doubles in base 64, which takes half of the room of their digits.</summary>
internal sealed class PackedNumbersConverter : JsonConverter<PackedNumbers>
{
    public override PackedNumbers Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        byte[] bytes = reader.GetBytesFromBase64();
        var values = new double[bytes.Length / sizeof(double)];
        for (int i = 0; i < values.Length; i++)
            values[i] = BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)));
        return Array.TrueForAll(values, double.IsFinite)
            ? new(values)
            : throw new JsonException("A packed number is not finite.");
    }

    public override void Write(Utf8JsonWriter writer, PackedNumbers value, JsonSerializerOptions options)
    {
        var bytes = new byte[value.Values.Length * sizeof(double)];
        for (int i = 0; i < value.Values.Length; i++)
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)), value.Values[i]);
        writer.WriteBase64StringValue(bytes);
    }
}
