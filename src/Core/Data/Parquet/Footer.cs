using System.Buffers.Binary;

namespace MixedLasso.Data.Parquet;

/// <summary>The end of a file, which lists its columns and where their pages lie.</summary>
internal sealed record Footer(int Rows, Field[] Fields)
{
    private const int MarkLength = 4;

    public static Footer Read(byte[] file, UnpackedSize size)
    {
        const string Encrypted = "The Parquet file is encrypted. Write it without encryption.";
        if (file.AsSpan().EndsWith("PARE"u8))
            throw new InputException(Encrypted);
        if (file.Length < 3 * MarkLength || !file.AsSpan().EndsWith("PAR1"u8))
            throw new InputException("The Parquet file is cut short or unfinished. Copy or write it again.");
        int end = file.Length - 2 * MarkLength;
        long start = end - (long)BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(end));
        ByteReader.Require(start >= MarkLength);
        var metadata = new ThriftStruct(new ByteReader(file.AsMemory((int)start..end)));
        if (metadata.Has(8))
            throw new InputException(Encrypted);

        List<TopField> columns = Columns(metadata);
        long rows = metadata.Long(3) ?? throw new InvalidDataException();
        size.RequireTable(rows, Math.Max(columns.Count, 1));
        long found = 0;
        foreach (ThriftStruct group in metadata.Structs(4))
        {
            AddChunks(group, columns, file.AsMemory(0, (int)start));
            found += group.Count(3);
        }
        ByteReader.Require(found == rows);
        return new Footer((int)rows, [.. columns.Select(column => column.Field)]);
    }

    // The schema is a tree, listed depth first. Each leaf has a chunk in each row group.
    private static List<TopField> Columns(ThriftStruct metadata)
    {
        Dictionary<string, FrameType> frame = FrameType.Read(key =>
            metadata.Structs(5).FirstOrDefault(pair => pair.Text(1) == key)?.Text(2)
        );
        using IEnumerator<ThriftStruct> elements = metadata.Structs(2).GetEnumerator();
        ThriftStruct Next() => elements.MoveNext() ? elements.Current : throw new InvalidDataException();
        List<TopField> columns = [];
        for (int left = Next().Int(5) ?? 0; left > 0; left--)
        {
            ThriftStruct top = Next();
            int leaves = 0;
            long pending = 1;
            for (ThriftStruct? node = top; node is not null; node = pending > 0 ? Next() : null)
            {
                int children = node.Int(5) ?? 0;
                leaves += children == 0 && node.Has(1) ? 1 : 0;
                pending += children - 1L;
            }
            columns.Add(new(new Field(top, frame.GetValueOrDefault(top.Text(4) ?? "", FrameType.Plain)), leaves));
        }
        ByteReader.Require(!elements.MoveNext());
        return columns;
    }

    private static void AddChunks(ThriftStruct group, List<TopField> columns, ReadOnlyMemory<byte> body)
    {
        int rows = group.Count(3);
        ThriftStruct[] chunks = [.. group.Structs(1)];
        if (Array.Exists(chunks, chunk => chunk.Text(1) is not (null or "")))
            throw new InputException($"The file only lists the parts of a Parquet data set. {InputFile.PartsRemedy}");
        ByteReader.Require(chunks.Length == columns.Sum(column => column.Leaves));
        int next = 0;
        foreach ((Field field, int leaves) in columns)
        {
            if (rows > 0 && !field.IsNested)
                field.Chunks.Add(Locate(chunks[next].Struct(3), field, rows, body));
            next += leaves;
        }
    }

    private static Chunk Locate(ThriftStruct chunk, Field field, int rows, ReadOnlyMemory<byte> body)
    {
        ByteReader.Require(chunk.Count(1) == (int)field.Physical && chunk.Count(5) == rows);
        int firstData = chunk.Count(9);
        var reader = new ByteReader(body);
        // Some writers give 0 for a dictionary that they did not write.
        reader.Take(chunk.Int(11) is > 0 and int dictionary ? Math.Min(dictionary, firstData) : firstData);
        return new Chunk(reader.Take(chunk.Count(7)), (Codec)chunk.Count(4), rows);
    }

    private sealed record TopField(Field Field, int Leaves);
}
