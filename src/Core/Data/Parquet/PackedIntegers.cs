using System.Buffers.Binary;

namespace MixedLasso.Data.Parquet;

/// <summary>Parquet's two ways to store integers in few bits.</summary>
internal static class PackedIntegers
{
    /// <summary>The RLE encoding: runs of one value, between groups of eight packed ones.</summary>
    public static void ReadRuns(ReadOnlyMemory<byte> bytes, int width, Span<int> values)
    {
        ByteReader.Require(width <= 32);
        var reader = new ByteReader(bytes);
        while (!values.IsEmpty)
        {
            int header = reader.Count();
            bool isRun = header % 2 == 0;
            int count = (int)Math.Min(values.Length, header / 2 * (isRun ? 1L : 8L));
            if (isRun)
            {
                int runBytes = (width + 7) / 8;
                values[..count].Fill((int)Bits(reader.Take(runBytes).Span, 0, 8 * runBytes));
            }
            else
            {
                // The last group may lack its padding.
                ReadOnlySpan<byte> packed = reader.Take(((long)count * width + 7) / 8).Span;
                for (int i = 0; i < count; i++)
                    values[i] = (int)Bits(packed, i, width);
            }
            values = values[count..];
        }
    }

    /// <summary>The DELTA_BINARY_PACKED encoding. Its sums wrap around by design.</summary>
    public static long[] ReadDeltas(ByteReader reader, int count)
    {
        int blockLength = reader.Count();
        int miniblocks = reader.Count();
        ByteReader.Require(miniblocks > 0 && blockLength > 0 && blockLength % (8L * miniblocks) == 0);
        ByteReader.Require(reader.Count() == count);
        int miniblockLength = blockLength / miniblocks;
        var values = new long[count];
        values[0] = reader.ZigZag();
        for (int next = 1; next < count;)
        {
            long leastDelta = reader.ZigZag();
            ReadOnlySpan<byte> widths = reader.Take(miniblocks).Span;
            for (int block = 0; block < miniblocks && next < count; block++)
            {
                int width = widths[block];
                ByteReader.Require(width <= 64);
                ReadOnlySpan<byte> packed = reader.Take((long)miniblockLength / 8 * width).Span;
                for (int i = 0; i < miniblockLength && next < count; i++, next++)
                    values[next] = values[next - 1] + leastDelta + (long)Bits(packed, i, width);
            }
        }
        return values;
    }

    /// <summary>One of a row of numbers that are <paramref name="width"/> bits wide, the lowest bit first.</summary>
    public static ulong Bits(ReadOnlySpan<byte> packed, int index, int width)
    {
        long first = (long)index * width;
        packed = packed[(int)(first / 8)..];
        int shift = (int)(first % 8);
        if (packed.Length >= 8 && width <= 56)
            return (BinaryPrimitives.ReadUInt64LittleEndian(packed) >> shift) & ((1UL << width) - 1);
        UInt128 window = 0;
        for (int i = 0; 8 * i < shift + width; i++)
            window |= (UInt128)packed[i] << (8 * i);
        return (ulong)((window >> shift) & ((UInt128.One << width) - 1));
    }
}
