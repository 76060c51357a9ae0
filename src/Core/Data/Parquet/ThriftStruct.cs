using System.Text;

namespace MixedLasso.Data.Parquet;

/// <summary>
/// A record in Thrift's compact protocol, in which Parquet describes a file and its pages. Its fields have numbers,
/// which parquet.thrift lists. One that is absent is null, and one of another type is damage.
/// </summary>
internal sealed class ThriftStruct
{
    private const int DeepestNesting = 32;

    private readonly List<(int Id, WireType Type, ReadOnlyMemory<byte> Bytes)> fields = [];

    public ThriftStruct(ByteReader reader)
    {
        int id = 0;
        while (NextField(reader, ref id) is not WireType.Stop and var type)
        {
            ByteReader.Require(fields.Count < short.MaxValue);
            fields.Add((id, type, reader.Rest));
            Skip(reader, type, 0);
        }
    }

    private enum WireType
    {
        Stop,
        True,
        False,
        Byte,
        I16,
        I32,
        I64,
        Double,
        Binary,
        List,
        Set,
        Map,
        Struct,
        Uuid,
    }

    /// <summary>The number of the one field of a union.</summary>
    public int Choice => fields is [var only] ? only.Id : throw new InvalidDataException();

    public bool Has(int id) => Find(id).Type != WireType.Stop;

    public bool? Flag(int id) =>
        Open(id, WireType.True, WireType.False) is null ? null : Find(id).Type == WireType.True;

    public long? Long(int id) => Open(id, WireType.I16, WireType.I64)?.ZigZag();

    public int? Int(int id) => checked((int?)Long(id));

    /// <summary>A size, position or code that must be there.</summary>
    public int Count(int id) => Int(id) is >= 0 and int count ? count : throw new InvalidDataException();

    public string? Text(int id) =>
        Open(id, WireType.Binary, WireType.Binary) is { } reader
            ? Encoding.UTF8.GetString(reader.Take(reader.Count()).Span)
            : null;

    public ThriftStruct Struct(int id) =>
        new(Open(id, WireType.Struct, WireType.Struct) ?? throw new InvalidDataException());

    public IEnumerable<ThriftStruct> Structs(int id)
    {
        if (Open(id, WireType.List, WireType.List) is not { } reader)
            yield break;
        (int count, WireType type) = ListHeader(reader);
        ByteReader.Require(count == 0 || type == WireType.Struct);
        for (int i = 0; i < count; i++)
            yield return new ThriftStruct(reader);
    }

    private static WireType NextField(ByteReader reader, ref int id)
    {
        byte header = reader.Byte();
        if (header != 0)
            id = header >> 4 == 0 ? checked((short)reader.ZigZag()) : id + (header >> 4);
        return (WireType)(header & 15);
    }

    private static (int Count, WireType Type) ListHeader(ByteReader reader)
    {
        byte header = reader.Byte();
        return (header >> 4 == 15 ? reader.Count() : header >> 4, (WireType)(header & 15));
    }

    private static void Skip(ByteReader reader, WireType type, int depth)
    {
        ByteReader.Require(depth < DeepestNesting);
        switch (type)
        {
            case WireType.True or WireType.False:
                break;
            case WireType.Byte or WireType.Double or WireType.Uuid:
                reader.Take(type == WireType.Byte ? 1 : type == WireType.Double ? 8 : 16);
                break;
            case WireType.I16 or WireType.I32 or WireType.I64:
                reader.Varint();
                break;
            case WireType.Binary:
                reader.Take(reader.Count());
                break;
            case WireType.List or WireType.Set:
                (int count, WireType item) = ListHeader(reader);
                // Only a field holds its boolean in its header.
                for (int i = 0; i < count; i++)
                    Skip(reader, item is WireType.True or WireType.False ? WireType.Byte : item, depth + 1);
                break;
            case WireType.Struct:
                int id = 0;
                while (NextField(reader, ref id) is not WireType.Stop and var field)
                    Skip(reader, field, depth + 1);
                break;
            default:
                throw new InvalidDataException();
        }
    }

    private (WireType Type, ReadOnlyMemory<byte> Bytes) Find(int id)
    {
        foreach ((int found, WireType type, ReadOnlyMemory<byte> bytes) in fields)
        {
            if (found == id)
                return (type, bytes);
        }
        return default;
    }

    private ByteReader? Open(int id, WireType first, WireType last)
    {
        (WireType type, ReadOnlyMemory<byte> bytes) = Find(id);
        ByteReader.Require(type == WireType.Stop || (type >= first && type <= last));
        return type == WireType.Stop ? null : new ByteReader(bytes);
    }
}
