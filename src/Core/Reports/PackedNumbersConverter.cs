using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Numerics;

namespace MixedLasso.Reports;

/// <summary>Little-endian doubles in base 64, which takes half of the room of their digits.</summary>
internal sealed class PackedNumbersConverter : JsonConverter<PackedNumbers>
{
    public static double[] FromBytes(byte[] bytes)
    {
        var values = new double[bytes.Length / sizeof(double)];
        for (int i = 0; i < values.Length; i++)
            values[i] = BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)));
        return values;
    }

    public static byte[] ToBytes(double[] values)
    {
        var bytes = new byte[values.Length * sizeof(double)];
        for (int i = 0; i < values.Length; i++)
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)), values[i]);
        return bytes;
    }

    public override PackedNumbers Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        FromBytes(reader.GetBytesFromBase64()) is var values && Array.TrueForAll(values, double.IsFinite)
            ? new(values)
            : throw new JsonException("A packed number is not finite.");

    public override void Write(Utf8JsonWriter writer, PackedNumbers value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(ToBytes(value.Values));
}
