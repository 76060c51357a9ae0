using System.Buffers.Binary;

namespace MixedLasso.Data.Parquet;

internal enum ValueEncoding
{
    Plain = 0,
    PlainDictionary = 2,
    Runs = 3,
    Deltas = 5,
    DeltaLengths = 6,
    SharedPrefixes = 7,
    Dictionary = 8,
    SplitBytes = 9,
}

/// <summary>Turns the bytes of one value into a number, or into the code of a label.</summary>
internal delegate double Conversion(ReadOnlySpan<byte> value);

/// <summary>Undoes the encoding of a page, and converts each value from its plain bytes.</summary>
internal sealed class ValueDecoder(Field field, Conversion convert, UnpackedSize size)
{
    private readonly PhysicalType type = field.Physical;
    private readonly int? fixedWidth = field.Width;

    public void Decode(ReadOnlyMemory<byte> bytes, ValueEncoding encoding, Span<double> values)
    {
        var reader = new ByteReader(bytes);
        switch (encoding)
        {
            case ValueEncoding.Plain or ValueEncoding.Runs when type == PhysicalType.Boolean:
                Booleans(reader, encoding == ValueEncoding.Runs, values);
                break;
            case ValueEncoding.Plain when fixedWidth is int width:
                ReadOnlySpan<byte> plain = reader.Take((long)values.Length * width).Span;
                for (int i = 0; i < values.Length; i++)
                    values[i] = convert(plain.Slice(i * width, width));
                break;
            case ValueEncoding.Plain:
                foreach (ref double value in values)
                    value = convert(reader.TakeCounted().Span);
                break;
            case ValueEncoding.Deltas when type is PhysicalType.Int32 or PhysicalType.Int64:
                Deltas(reader, values);
                break;
            case ValueEncoding.DeltaLengths when type == PhysicalType.Bytes:
                long[] lengths = PackedIntegers.ReadDeltas(reader, values.Length);
                for (int i = 0; i < values.Length; i++)
                    values[i] = convert(reader.Take((int)lengths[i]).Span);
                break;
            case ValueEncoding.SharedPrefixes when type is PhysicalType.Bytes or PhysicalType.FixedBytes:
                SharedPrefixes(reader, values);
                break;
            case ValueEncoding.SplitBytes when type != PhysicalType.Boolean && fixedWidth is int width:
                SplitBytes(bytes.Span, width, values);
                break;
            default:
                throw Unsupported(encoding);
        }
    }

    /// <summary>How many values a dictionary of this size can list. The length of a text takes four bytes.</summary>
    public int MostListed(int bytes) => type == PhysicalType.Boolean ? 2 : bytes / (fixedWidth ?? 4);

    public static UnsupportedException Unsupported(ValueEncoding encoding) =>
        new($"has Parquet's encoding {(int)encoding}, which is not read. Write the file with the usual settings.");

    private void Booleans(ByteReader reader, bool inRuns, Span<double> values)
    {
        ReadOnlySpan<double> converted = [convert([0]), convert([1])];
        if (inRuns)
        {
            var bits = new int[values.Length];
            PackedIntegers.ReadRuns(reader.TakeCounted(), 1, bits);
            ByteReader.Require(!bits.ContainsAnyExcept(0, 1));
            for (int i = 0; i < values.Length; i++)
                values[i] = converted[bits[i]];
            return;
        }
        ReadOnlySpan<byte> packed = reader.Take((values.Length + 7) / 8).Span;
        for (int i = 0; i < values.Length; i++)
            values[i] = converted[(int)PackedIntegers.Bits(packed, i, 1)];
    }

    private void Deltas(ByteReader reader, Span<double> values)
    {
        long[] integers = PackedIntegers.ReadDeltas(reader, values.Length);
        Span<byte> plain = stackalloc byte[sizeof(long)];
        for (int i = 0; i < values.Length; i++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(plain, integers[i]);
            values[i] = convert(plain[..fixedWidth!.Value]);
        }
    }

    // Each value is the start of the one before it, and then a suffix.
    private void SharedPrefixes(ByteReader reader, Span<double> values)
    {
        long[] prefixes = PackedIntegers.ReadDeltas(reader, values.Length);
        long[] suffixes = PackedIntegers.ReadDeltas(reader, values.Length);
        var value = new byte[reader.Rest.Length];
        int length = 0;
        for (int i = 0; i < values.Length; i++)
        {
            int prefix = (int)prefixes[i];
            ByteReader.Require(prefix >= 0 && prefix <= length);
            ReadOnlySpan<byte> suffix = reader.Take((int)suffixes[i]).Span;
            suffix.CopyTo(value.AsSpan(prefix));
            length = prefix + suffix.Length;
            ByteReader.Require(length == (fixedWidth ?? length));
            size.Add(prefix);
            values[i] = convert(value.AsSpan(0, length));
        }
    }

    // All the first bytes come first, then all the second ones.
    private void SplitBytes(ReadOnlySpan<byte> streams, int width, Span<double> values)
    {
        ByteReader.Require(streams.Length == (long)values.Length * width);
        var value = new byte[width];
        for (int i = 0; i < values.Length; i++)
        {
            for (int k = 0; k < width; k++)
                value[k] = streams[k * values.Length + i];
            values[i] = convert(value);
        }
    }
}
