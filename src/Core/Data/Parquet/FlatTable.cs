using System.Buffers.Binary;
using System.Text;

namespace MixedLasso.Data.Parquet;

/// <summary>A record in the FlatBuffers format, in which Arrow stores its schema. Its fields count from 0.</summary>
internal sealed class FlatTable(ReadOnlyMemory<byte> bytes, int start)
{
    public static FlatTable Root(ReadOnlyMemory<byte> bytes) => new(bytes, new FlatTable(bytes, 0).Follow(0));

    public byte? Byte(int field) => Position(field) is int at ? Slice(at, 1)[0] : null;

    public FlatTable? Table(int field) => Position(field) is int at ? new(bytes, Follow(at)) : null;

    public string? Text(int field) =>
        Position(field) is int at ? Encoding.UTF8.GetString(Slice(Follow(at) + 4, Int32(Follow(at)))) : null;

    public IEnumerable<FlatTable> Tables(int field)
    {
        if (Position(field) is not int at)
            yield break;
        int list = Follow(at);
        for (int i = 1; i <= Int32(list); i++)
            yield return new FlatTable(bytes, Follow(list + 4 * i));
    }

    // A record points to a list of its fields' offsets, which follow two sizes.
    private int? Position(int field)
    {
        int offsets = start - Int32(start);
        int entry = 4 + 2 * field;
        return entry < UInt16(offsets) && UInt16(offsets + entry) is > 0 and int offset ? start + offset : null;
    }

    private int Follow(int at) => at + Int32(at);

    private int Int32(int at) => BinaryPrimitives.ReadInt32LittleEndian(Slice(at, 4));

    private int UInt16(int at) => BinaryPrimitives.ReadUInt16LittleEndian(Slice(at, 2));

    private ReadOnlySpan<byte> Slice(int at, int length)
    {
        ByteReader.Require(at >= 0 && length >= 0 && at <= bytes.Length - length);
        return bytes.Span.Slice(at, length);
    }
}
