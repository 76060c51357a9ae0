using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;

namespace MixedLasso.Data.Parquet;

/// <summary>Steps through bytes. To pass their end is an <see cref="InvalidDataException"/>.</summary>
internal sealed class ByteReader(ReadOnlyMemory<byte> bytes)
{
    public ReadOnlyMemory<byte> Rest { get; private set; } = bytes;

    public static void Require([DoesNotReturnIf(false)] bool isSound)
    {
        if (!isSound)
            throw new InvalidDataException();
    }

    public ReadOnlyMemory<byte> Take(long count)
    {
        Require(count >= 0 && count <= Rest.Length);
        ReadOnlyMemory<byte> taken = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return taken;
    }

    public byte Byte() => Take(1).Span[0];

    /// <summary>The bytes that follow their count, which takes four.</summary>
    public ReadOnlyMemory<byte> TakeCounted() => Take(BinaryPrimitives.ReadInt32LittleEndian(Take(4).Span));

    /// <summary>A number in groups of seven bits, the lowest first.</summary>
    public ulong Varint()
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte next = Byte();
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
                return value;
        }
        throw new InvalidDataException();
    }

    public int Count() => checked((int)Varint());

    /// <summary>A <see cref="Varint"/> whose lowest bit is its sign.</summary>
    public long ZigZag()
    {
        ulong value = Varint();
        return (long)(value >> 1) ^ -(long)(value & 1);
    }
}
