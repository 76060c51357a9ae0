using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The design for tall data. One pass forms cross-products, and their factor stands in for the rows: p + 1 rows
/// for the within part, and q(p + 1) units for each common pattern. No later step depends on the number of rows.
/// </summary>
internal sealed class CompressedDesign : ISplitDesign
{
    private const int ChunkRows = 256;
    private const int LargestPatternMoments = 2500;

    // Cross-products hold about 16 digits of the response's squares. A closer fit than this would keep too few.
    private const double SmallestResidualShare = 1e-7;

    private readonly SplitVector[] vectors;
    private readonly ScoreScreen? screen;

    private CompressedDesign(double[][] within, double[][] between, DesignPatterns patterns, Workers workers)
    {
        PatternOfUnit = CompressPatterns(between, patterns, workers);
        vectors = [.. within.Zip(between, (first, second) => new SplitVector(first, second))];
        var matrix = new DenseMatrix([.. between], between[0].Length);
        ScaledColumn[] columns = [.. between[..^1].Select((_, j) => new ScaledColumn(matrix, j, 0, 1))];
        screen = matrix.Rows > 0 ? new ScoreScreen(columns, workers) : null;
    }

    public int[] PatternOfUnit { get; }

    public SplitVector Response => vectors[^1];

    public SplitVector[] Held => vectors[..^1];

    /// <summary>Returns null when the columns fit the response too closely for cross-products.</summary>
    public static CompressedDesign? TryCreate(
        SubjectSplit split,
        ScaledColumn[] columns,
        ScaledColumn response,
        Workers workers
    )
    {
        (Matrix within, double[][] between) = split.CrossProducts([.. columns, response], workers);
        double residual = Math.Pow(Cholesky.Of(within, workers: workers).Lower[columns.Length, columns.Length], 2);
        double total = within[columns.Length, columns.Length] + Kernels.SumOfSquares(between[^1]);
        return residual > SmallestResidualShare * total
            ? new CompressedDesign(StandInRows(within, workers), between, split.Patterns, workers)
            : null;
    }

    public SplitVector Column(int column) => vectors[column];

    public void Correlate(SplitVector vector, double scale, double[] bars, double[] products)
    {
        // The within parts are short. With irregular visits the between parts are not, so they are screened.
        double[] within = new double[bars.Length];
        double[] barsLeft = new double[bars.Length];
        for (int j = 0; j < bars.Length; j++)
        {
            within[j] = double.IsFinite(bars[j]) ? scale * Kernels.Dot(vectors[j].Within, vector.Within) : 0;
            barsLeft[j] = Math.Max(0, bars[j] - Math.Abs(within[j]));
        }
        Array.Clear(products);
        screen?.Correlate(vector.Between, scale, barsLeft, products);
        Kernels.AddScaled(products, 1, within);
    }

    /// <summary>Short columns with the given cross-products, which are overwritten.</summary>
    private static double[][] StandInRows(Matrix products, Workers workers)
    {
        int size = products.Rows;
        double[] norms = [.. Enumerable.Range(0, size).Select(j => Math.Sqrt(products[j, j]))];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
                products[i, j] = norms[i] * norms[j] > 0 ? products[i, j] / (norms[i] * norms[j]) : 0;
        }
        var factor = new Matrix(size, size);
        int rank = PivotedCholesky.Factor(products, factor, new int[size], workers);
        return [.. norms.Select((norm, j) => Array.ConvertAll(factor.Row(j)[..rank].ToArray(), value => value * norm))];
    }

    /// <summary>
    /// Replaces the subjects of each common pattern with fewer units, in place. Returns the units' patterns.
    /// </summary>
    private static int[] CompressPatterns(double[][] between, DesignPatterns patterns, Workers workers)
    {
        int effects = patterns.Effects;
        int subjects = patterns.OfSubject.Length;
        int size = effects * between.Length;
        bool IsCommon(int pattern) => size <= LargestPatternMoments && patterns.Subjects[pattern] > 2 * size;
        ILookup<int, int> members = Enumerable
            .Range(0, subjects)
            .ToLookup(s => IsCommon(patterns.OfSubject[s]) ? patterns.OfSubject[s] : -1);
        int[] rare = [.. members[-1]];
        if (rare.Length == subjects)
            return patterns.OfSubject;

        List<int> patternOfUnit = [.. rare.Select(subject => patterns.OfSubject[subject])];
        List<double[][]> standIns = [];
        foreach (IGrouping<int, int> common in members.Where(group => group.Key >= 0))
        {
            int[] sharing = [.. common];
            Matrix moments = CrossProduct.OfChunks(
                size,
                (sharing.Length + ChunkRows - 1) / ChunkRows,
                ChunkRows,
                workers,
                (chunk, panels) =>
                {
                    ReadOnlySpan<int> part = sharing.AsSpan(
                        chunk * ChunkRows,
                        Math.Min(ChunkRows, sharing.Length - chunk * ChunkRows)
                    );
                    Span<double> gathered = stackalloc double[part.Length];
                    for (int k = 0; k < size; k++)
                    {
                        Gather(between[k / effects].AsSpan(k % effects * subjects), part, gathered);
                        panels.Set(k, gathered);
                    }
                    return part.Length;
                }
            );
            standIns.Add(StandInRows(moments, workers));
            patternOfUnit.AddRange(Enumerable.Repeat(common.Key, standIns[^1][0].Length));
        }

        for (int j = 0; j < between.Length; j++)
        {
            var units = new double[effects * patternOfUnit.Count];
            for (int a = 0, next = 0; a < effects; a++)
            {
                Gather(between[j].AsSpan(a * subjects), rare, units.AsSpan(next));
                next += rare.Length;
                foreach (double[][] standIn in standIns)
                {
                    standIn[j * effects + a].CopyTo(units, next);
                    next += standIn[0].Length;
                }
            }
            between[j] = units;
        }
        return [.. patternOfUnit];
    }

    private static void Gather(ReadOnlySpan<double> source, ReadOnlySpan<int> positions, Span<double> target)
    {
        for (int i = 0; i < positions.Length; i++)
            target[i] = source[positions[i]];
    }
}
