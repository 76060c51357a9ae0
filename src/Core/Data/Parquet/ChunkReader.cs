using System.IO.Hashing;

namespace MixedLasso.Data.Parquet;

/// <summary>Reads the pages of a column in one row group. A null becomes NaN.</summary>
internal sealed class ChunkReader(Chunk chunk, bool isOptional, Decompressor decompressor)
{
    private double[]? dictionary;

    private enum PageType
    {
        Data,
        Index,
        Dictionary,
        DataV2,
    }

    /// <param name="ofRows">Decodes the values that the rows hold themselves.</param>
    /// <param name="ofDictionary">Decodes the values that they refer to.</param>
    /// <param name="rows">Receives a value for each row.</param>
    public void Read(ValueDecoder ofRows, ValueDecoder ofDictionary, Span<double> rows)
    {
        var reader = new ByteReader(chunk.Pages);
        while (!rows.IsEmpty)
        {
            var header = new ThriftStruct(reader);
            int length = header.Count(2);
            ReadOnlyMemory<byte> packed = reader.Take(header.Count(3));
            if (header.Long(4) is long checksum)
                ByteReader.Require((uint)checksum == Crc32.HashToUInt32(packed.Span));
            var type = (PageType)header.Count(1);
            if (type == PageType.Dictionary)
            {
                ReadDictionary(header.Struct(7), decompressor.Unpack(packed, chunk.Codec, length), ofDictionary);
            }
            else if (type != PageType.Index)
            {
                DataPage page = type switch
                {
                    PageType.Data => Version1(header.Struct(5), packed, length),
                    PageType.DataV2 => Version2(header.Struct(8), packed, length),
                    _ => throw new InvalidDataException(),
                };
                ByteReader.Require(page.Rows <= rows.Length);
                ReadRows(page, ofRows, rows[..page.Rows]);
                rows = rows[page.Rows..];
            }
        }
    }

    private void ReadDictionary(ThriftStruct header, ReadOnlyMemory<byte> bytes, ValueDecoder decoder)
    {
        int count = header.Count(1);
        ByteReader.Require(dictionary is null && count <= decoder.MostListed(bytes.Length));
        if ((ValueEncoding)header.Count(2) is not (ValueEncoding.Plain or ValueEncoding.PlainDictionary) and var other)
            throw ValueDecoder.Unsupported(other);
        dictionary = new double[count];
        decoder.Decode(bytes, ValueEncoding.Plain, dictionary);
    }

    private DataPage Version1(ThriftStruct header, ReadOnlyMemory<byte> packed, int length)
    {
        if (isOptional && (ValueEncoding)header.Count(3) is not ValueEncoding.Runs and var other)
            throw ValueDecoder.Unsupported(other);
        var reader = new ByteReader(decompressor.Unpack(packed, chunk.Codec, length));
        ReadOnlyMemory<byte> presence = isOptional ? reader.TakeCounted() : default;
        return new DataPage(header.Count(1), presence, (ValueEncoding)header.Count(2), reader.Rest);
    }

    // Here only the values are packed, and not always.
    private DataPage Version2(ThriftStruct header, ReadOnlyMemory<byte> packed, int length)
    {
        var reader = new ByteReader(packed);
        int repetitions = reader.Take(header.Count(6)).Length;
        ReadOnlyMemory<byte> presence = reader.Take(header.Count(5));
        Codec codec = header.Flag(7) == false ? Codec.None : chunk.Codec;
        ReadOnlyMemory<byte> values = decompressor.Unpack(reader.Rest, codec, length - repetitions - presence.Length);
        return new DataPage(header.Count(1), presence, (ValueEncoding)header.Count(4), values);
    }

    private void ReadRows(DataPage page, ValueDecoder decoder, Span<double> rows)
    {
        int[] isPresent = isOptional ? new int[rows.Length] : [];
        PackedIntegers.ReadRuns(page.Presence, 1, isPresent);
        ByteReader.Require(!isPresent.ContainsAnyExcept(0, 1));
        int stored = rows.Length - isPresent.AsSpan().Count(0);
        if (stored > 0 && page.Encoding is ValueEncoding.Dictionary or ValueEncoding.PlainDictionary)
            LookUp(page.Values, rows[..stored]);
        else if (stored > 0)
            decoder.Decode(page.Values, page.Encoding, rows[..stored]);

        // Nulls are not stored, so the values move down to their rows, the last one first.
        for (int row = rows.Length - 1; row >= stored; row--)
            rows[row] = isPresent[row] == 1 ? rows[--stored] : double.NaN;
    }

    private void LookUp(ReadOnlyMemory<byte> bytes, Span<double> values)
    {
        ByteReader.Require(dictionary is not null && !bytes.IsEmpty);
        var positions = new int[values.Length];
        PackedIntegers.ReadRuns(bytes[1..], width: bytes.Span[0], positions);
        for (int i = 0; i < values.Length; i++)
        {
            ByteReader.Require((uint)positions[i] < dictionary.Length);
            values[i] = dictionary[positions[i]];
        }
    }

    /// <summary><paramref name="Presence"/> is the definition levels: in a flat column, a bit for each row.</summary>
    private sealed record DataPage(
        int Rows,
        ReadOnlyMemory<byte> Presence,
        ValueEncoding Encoding,
        ReadOnlyMemory<byte> Values
    );
}
