using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MixedLasso.Numerics;

/// <summary>The blocked product X'X of a set of columns.</summary>
internal static class CrossProduct
{
    /// <summary>Rows per block: a tile's own columns then stay in the first-level cache.</summary>
    public const int BlockRows = 512;

    // Nine sums and four operands fit the sixteen vector registers of AVX2.
    private const int Tile = 3;

    /// <summary>Adds x_i'x_j to result[i, j], for first &lt;= i &lt; end and j &lt;= i.</summary>
    public static void AddLower(
        IReadOnlyList<double[]> columns,
        int first,
        int end,
        int length,
        Matrix result,
        Workers workers
    )
    {
        const int Strip = 8 * Tile;
        double work = (double)(end - first) * (end + first) / 2 * length;
        workers.ForRanges(end - first, Strip, work / 4, (from, to) =>
            AddLower(columns, first + from, first + to, length, result)
        );
    }

    /// <summary>
    /// The symmetric X'X of rows that are produced a chunk at a time, so that X itself is never held.
    /// <paramref name="fill"/> writes one chunk into the buffers and returns its row count.
    /// </summary>
    public static Matrix OfChunks(
        int columns,
        int chunks,
        int longestChunk,
        Workers workers,
        Func<int, double[][], int> fill
    )
    {
        // A fixed number of partial sums, within about 64 MB, added in order.
        double cellsPerPart = (double)columns * (columns + longestChunk) + 1;
        int parts = (int)Math.Clamp(Math.Min(chunks / 4, 8e6 / cellsPerPart), Math.Min(2, Math.Max(chunks, 1)), 16);
        var sums = new Matrix[parts];
        workers.For(parts, (double)chunks * longestChunk * columns * columns / 8, part =>
        {
            sums[part] = new Matrix(columns, columns);
            var buffers = new double[columns][];
            for (int j = 0; j < columns; j++)
                buffers[j] = new double[longestChunk];
            for (long chunk = (long)chunks * part / parts; chunk < (long)chunks * (part + 1) / parts; chunk++)
            {
                int length = fill((int)chunk, buffers);
                for (int first = 0; first < columns; first += 128 * Tile)
                {
                    workers.Poll();
                    AddLower(buffers, first, Math.Min(columns, first + 128 * Tile), length, sums[part]);
                }
            }
        });
        for (int part = 1; part < parts; part++)
            TensorPrimitives.Add(sums[0].Cells, sums[part].Cells, sums[0].Cells);
        sums[0].MirrorLower(0, columns);
        return sums[0];
    }

    internal static void AddLower<TLanes, TVector>(
        IReadOnlyList<double[]> columns,
        int first,
        int end,
        int length,
        Matrix result
    )
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        Span<double> sums = stackalloc double[Tile * Tile];
        for (int start = 0; start < length; start += BlockRows)
        {
            int rows = Math.Min(BlockRows, length - start);

            // An edge tile repeats its last column, and the extra sums are discarded.
            ReadOnlySpan<double> Block(int column) => columns[Math.Min(column, end - 1)].AsSpan(start, rows);
            for (int i = first; i < end; i += Tile)
            {
                ReadOnlySpan<double> a0 = Block(i),
                    a1 = Block(i + 1),
                    a2 = Block(i + 2);
                for (int j = 0; j < Math.Min(i + Tile, end); j += Tile)
                {
                    MultiplyTile<TLanes, TVector>(a0, a1, a2, Block(j), Block(j + 1), Block(j + 2), sums);
                    for (int row = i; row < Math.Min(i + Tile, end); row++)
                    {
                        for (int column = j; column < j + Tile && column <= row; column++)
                            result[row, column] += sums[(row - i) * Tile + column - j];
                    }
                }
            }
        }
    }

    public static void AddLower(IReadOnlyList<double[]> columns, int first, int end, int length, Matrix result)
    {
        if (Vector512.IsHardwareAccelerated)
            AddLower<WideLanes, Vector512<double>>(columns, first, end, length, result);
        else
            AddLower<NativeLanes, Vector<double>>(columns, first, end, length, result);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyTile<TLanes, TVector>(
        ReadOnlySpan<double> a0,
        ReadOnlySpan<double> a1,
        ReadOnlySpan<double> a2,
        ReadOnlySpan<double> b0,
        ReadOnlySpan<double> b1,
        ReadOnlySpan<double> b2,
        Span<double> sums
    )
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        ref double x0 = ref MemoryMarshal.GetReference(a0),
            x1 = ref MemoryMarshal.GetReference(a1);
        ref double x2 = ref MemoryMarshal.GetReference(a2),
            y0 = ref MemoryMarshal.GetReference(b0);
        ref double y1 = ref MemoryMarshal.GetReference(b1),
            y2 = ref MemoryMarshal.GetReference(b2);
        TVector s00 = default,
            s01 = default,
            s02 = default,
            s10 = default,
            s11 = default,
            s12 = default;
        TVector s20 = default,
            s21 = default,
            s22 = default;
        nuint whole = (nuint)(a0.Length - a0.Length % TLanes.Count);
        for (nuint i = 0; i < whole; i += (nuint)TLanes.Count)
        {
            TVector r0 = TLanes.Load(ref y0, i),
                r1 = TLanes.Load(ref y1, i),
                r2 = TLanes.Load(ref y2, i);
            TVector left = TLanes.Load(ref x0, i);
            s00 = TLanes.MultiplyAdd(left, r0, s00);
            s01 = TLanes.MultiplyAdd(left, r1, s01);
            s02 = TLanes.MultiplyAdd(left, r2, s02);
            left = TLanes.Load(ref x1, i);
            s10 = TLanes.MultiplyAdd(left, r0, s10);
            s11 = TLanes.MultiplyAdd(left, r1, s11);
            s12 = TLanes.MultiplyAdd(left, r2, s12);
            left = TLanes.Load(ref x2, i);
            s20 = TLanes.MultiplyAdd(left, r0, s20);
            s21 = TLanes.MultiplyAdd(left, r1, s21);
            s22 = TLanes.MultiplyAdd(left, r2, s22);
        }
        (sums[0], sums[1], sums[2]) = (TLanes.Sum(s00), TLanes.Sum(s01), TLanes.Sum(s02));
        (sums[3], sums[4], sums[5]) = (TLanes.Sum(s10), TLanes.Sum(s11), TLanes.Sum(s12));
        (sums[6], sums[7], sums[8]) = (TLanes.Sum(s20), TLanes.Sum(s21), TLanes.Sum(s22));
        for (int i = (int)whole; i < a0.Length; i++)
        {
            for (int row = 0; row < Tile; row++)
            {
                double left =
                    row == 0 ? a0[i]
                    : row == 1 ? a1[i]
                    : a2[i];
                sums[Tile * row] += left * b0[i];
                sums[Tile * row + 1] += left * b1[i];
                sums[Tile * row + 2] += left * b2[i];
            }
        }
    }
}
