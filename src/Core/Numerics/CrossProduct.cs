using System.Numerics.Tensors;

namespace MixedLasso.Numerics;

/// <summary>The blocked product X'X of a set of columns.</summary>
internal static class CrossProduct
{
    /// <summary>Rows per block: two panels then stay in the first-level cache.</summary>
    public const int BlockRows = 128;

    // Fewer new columns than this do not repay the packing of all the others.
    private const int FewestPacked = 6;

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
        if (end - first < FewestPacked)
        {
            workers.ForRanges(end, ColumnProducts.Together, (double)(end - first) * end * length, (from, to) =>
                AddDots(columns, first..end, from..to, length, result)
            );
            return;
        }

        // Threads share long columns by rows, and short ones by panels.
        int parts = Math.Clamp(length / Math.Max(16 * BlockRows, 8 * end), 1, 4);
        if (parts == 1)
        {
            AddRows(columns, first..end, ..length, result, workers);
            return;
        }
        var sums = new Matrix[parts];
        workers.For(parts, (double)end * length, part =>
        {
            Range rows = (int)((long)length * part / parts)..(int)((long)length * (part + 1) / parts);
            AddRows(columns, first..end, rows, sums[part] = new Matrix(end, end), workers.Inner());
        });
        foreach (Matrix sum in sums)
        {
            for (int i = first; i < end; i++)
                Kernels.AddScaled(result.Row(i)[..(i + 1)], 1, sum.Row(i)[..(i + 1)]);
        }
    }

    /// <summary>
    /// The symmetric X'X of rows that are produced a chunk at a time, so that X itself is never held.
    /// <paramref name="fill"/> writes one chunk into the panels and returns its row count.
    /// </summary>
    public static Matrix OfChunks(
        int columns,
        int chunks,
        int longestChunk,
        Workers workers,
        Func<int, Panels, int> fill
    )
    {
        // A fixed number of partial sums, within about 64 MB, added in order.
        double cellsPerPart = (double)columns * (columns + longestChunk) + 1;
        int parts = (int)Math.Clamp(Math.Min(chunks / 8, 8e6 / cellsPerPart), Math.Min(2, Math.Max(chunks, 1)), 16);
        var sums = new Matrix[parts];
        workers.For(parts, (double)chunks * longestChunk * columns * (columns + 100) / 16, part =>
        {
            sums[part] = new Matrix(columns, columns);
            using var panels = new Panels(columns, longestChunk);
            for (long chunk = (long)chunks * part / parts; chunk < (long)chunks * (part + 1) / parts; chunk++)
            {
                int rows = fill((int)chunk, panels);
                for (int panel = 0; panel < panels.Count; panel++)
                {
                    if (panel % 32 == 0)
                        workers.Poll();
                    AddPanel(panels, panel, 0..columns, rows, sums[part]);
                }
            }
        });
        for (int part = 1; part < parts; part++)
            TensorPrimitives.Add(sums[0].Cells, sums[part].Cells, sums[0].Cells);
        sums[0].MirrorLower(0, columns);
        return sums[0];
    }

    private static void AddDots(IReadOnlyList<double[]> columns, Range later, Range earlier, int length, Matrix result)
    {
        double[][] group = [.. columns.Take(earlier)];
        Span<double> sums = stackalloc double[group.Length];
        for (int i = later.Start.Value; i < later.End.Value; i++)
        {
            sums.Clear();
            ColumnProducts.AddDots(group, columns[i], ..length, sums);
            for (int k = 0; k < group.Length && earlier.Start.Value + k <= i; k++)
                result[i, earlier.Start.Value + k] += sums[k];
        }
    }

    private static void AddRows(
        IReadOnlyList<double[]> columns,
        Range wanted,
        Range rows,
        Matrix result,
        Workers workers
    )
    {
        (int first, int end) = (wanted.Start.Value, wanted.End.Value);

        // Each block passes over the whole result, which with many columns is far from the processor.
        int block = end < 1000 ? BlockRows : 4 * BlockRows;
        using var panels = new Panels(end, Math.Min(block, rows.End.Value - rows.Start.Value));
        for (int start = rows.Start.Value; start < rows.End.Value; start += block)
        {
            int count = Math.Min(block, rows.End.Value - start);
            for (int j = 0; j < end; j += 4)
            {
                ReadOnlySpan<double> Part(int k) => j + k < end ? columns[j + k].AsSpan(start, count) : [];
                Panel.Set(panels.Of(j / Panel.Width, count), j, Part(0), Part(1), Part(2), Part(3));
            }
            workers.For(panels.Count - first / Panel.Width, (double)(end - first) * (end + first) * count / 16, piece =>
                AddPanel(panels, panels.Count - 1 - piece, wanted, count, result)
            );
        }
    }

    /// <summary>The rows of the result that are both wanted and among one panel's vectors.</summary>
    private static void AddPanel(Panels panels, int panel, Range wanted, int rows, Matrix result)
    {
        int width = Panel.Width;
        int first = Math.Max(wanted.Start.Value, panel * width);
        int end = Math.Min(wanted.End.Value, (panel + 1) * width);
        Span<double> tile = stackalloc double[Panel.TileRows * width];
        Span<double> leftPanel = panels.Of(panel, rows);
        for (int other = 0; other <= panel && rows > 0; other++)
        {
            for (int top = first - first % Panel.TileRows; top < end; top += Panel.TileRows)
            {
                Panel.Multiply(leftPanel[(top % width)..], 1, width, panels.Of(other, rows), tile);
                for (int i = Math.Max(top, first); i < Math.Min(top + Panel.TileRows, end); i++)
                {
                    Span<double> target = result.Row(i)[(other * width)..];
                    Span<double> sums = tile[((i - top) * width)..];
                    if (other < panel)
                        Panel.AddScaled(target, 1, sums);
                    for (int j = 0; other == panel && j <= i % width; j++)
                        target[j] += sums[j];
                }
            }
        }
    }
}
