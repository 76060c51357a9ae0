namespace MixedLasso.Data.Parquet;

internal enum PhysicalType
{
    Boolean,
    Int32,
    Int64,
    Int96,
    Float,
    Double,
    Bytes,
    FixedBytes,
}

/// <summary>A column of the table, as the file's schema describes it.</summary>
/// <param name="Element">Its SchemaElement.</param>
/// <param name="Frame">What the writer noted of it.</param>
internal sealed record Field(ThriftStruct Element, FrameType Frame)
{
    private const int Optional = 1;
    private const int Repeated = 2;

    public string Name { get; } = Element.Text(4) ?? throw new InvalidDataException();

    /// <summary>Its values in each row group.</summary>
    public List<Chunk> Chunks { get; } = [];

    public bool IsNested => Element.Int(5) > 0 || !Element.Has(1) || Element.Int(3) == Repeated;

    public bool IsOptional => Element.Count(3) switch
    {
        0 => false,
        Optional => true,
        _ => throw new InvalidDataException(),
    };

    public PhysicalType Physical => (PhysicalType)Element.Count(1);

    /// <summary>The bytes of a value, or null if they vary.</summary>
    public int? Width =>
        Physical switch
        {
            PhysicalType.Boolean => 1,
            PhysicalType.Int32 or PhysicalType.Float => 4,
            PhysicalType.Int64 or PhysicalType.Double => 8,
            PhysicalType.Int96 => 12,
            PhysicalType.Bytes => null,
            PhysicalType.FixedBytes when Element.Count(2) > 0 => Element.Count(2),
            _ => throw new InvalidDataException(),
        };
}

/// <summary>The pages of one column in one row group.</summary>
internal sealed record Chunk(ReadOnlyMemory<byte> Pages, Codec Codec, int Rows);
