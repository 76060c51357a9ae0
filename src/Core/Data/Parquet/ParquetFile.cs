using System.Text.Json;
using MixedLasso.Data.Tables;
using ZstdSharp;

namespace MixedLasso.Data.Parquet;

/// <summary>
/// Reads the flat columns of a Parquet file, on the caller's thread. Parquet.Net would start the thread pool.
/// </summary>
internal sealed class ParquetFile : IDisposable
{
    private readonly UnpackedSize size;
    private readonly Decompressor decompressor;
    private readonly Footer footer;

    /// <param name="bytes">The file.</param>
    /// <param name="packedLength">Its length on disk, which is less if it was packed with gzip as a whole.</param>
    public ParquetFile(byte[] bytes, int packedLength)
    {
        size = new UnpackedSize(packedLength);
        decompressor = new Decompressor(size);
        try
        {
            footer = Footer.Read(bytes, size);
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged("its list of columns");
        }
    }

    public int Rows => footer.Rows;

    public Field[] Fields => footer.Fields;

    /// <summary>A text file may start with the name PAR1, but has neither a page's first byte nor a zero.</summary>
    public static bool Holds(ReadOnlySpan<byte> bytes) =>
        (bytes.StartsWith("PAR1"u8) || bytes.StartsWith("PARE"u8))
        && (bytes[4..] is [0x15, ..] || bytes.Contains((byte)0));

    /// <summary>Runs a reading of one column, and names that column if it fails.</summary>
    public static Column Read(Field field, Func<ValueKind, Column> read)
    {
        try
        {
            return read(LogicalTypes.KindOf(field));
        }
        catch (UnsupportedException unsupported)
        {
            return new UnreadableColumn($"Column '{field.Name}' {unsupported.Message}");
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw Damaged($"column '{field.Name}'");
        }
    }

    public double[] Numbers(Field field, NumberKind kind) => Values(field, kind.Number, kind.Number);

    /// <summary>The values as categories. Levels in a stored order come first, and the rest sorted.</summary>
    public FactorColumn Labels(Field field, ValueKind kind, Func<string, bool> isMissing)
    {
        var coder = new LevelCoder(isMissing);
        foreach (string level in field.Frame.Levels)
            coder.Code(level, isInOrder: true);
        double[] codes = Values(
            field,
            value => coder.Code(kind.Label(value), isInOrder: false),
            value => coder.Code(kind.Label(value), field.Frame.HasLevelsInDictionary)
        );
        return coder.ToFactor(codes, byValue: field.Frame.IsCategorical && kind is NumberKind and not DateKind);
    }

    public void Dispose() => decompressor.Dispose();

    private double[] Values(Field field, Conversion ofRow, Conversion ofDictionary)
    {
        var values = new double[Rows];
        var rowDecoder = new ValueDecoder(field, ofRow, size);
        var dictionaryDecoder = new ValueDecoder(field, ofDictionary, size);
        int first = 0;
        foreach (Chunk chunk in field.Chunks)
        {
            var reader = new ChunkReader(chunk, field.IsOptional, decompressor);
            reader.Read(rowDecoder, dictionaryDecoder, values.AsSpan(first, chunk.Rows));
            first += chunk.Rows;
        }
        return values;
    }

    private static bool IsDamage(Exception error) =>
        error is InvalidDataException or OverflowException or FormatException or JsonException or ZstdException;

    private static InputException Damaged(string place) =>
        new($"The Parquet file is damaged in {place}. Copy or write it again.");
}
