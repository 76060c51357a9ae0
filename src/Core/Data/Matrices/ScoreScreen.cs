using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>
/// Finds the columns whose product with a vector may pass a bar, while reading few of them. Along a path the vector
/// stays near the span of a few earlier ones, whose products are kept. Cauchy-Schwarz bounds what the rest can add,
/// so no column that passes is ever missed.
/// </summary>
internal sealed class ScoreScreen
{
    private const int MostKept = 16;

    // With more columns than this in doubt, reading all of them is the better investment.
    private const double LargestDoubtfulShare = 0.15;

    private readonly ScaledColumn[] columns;
    private readonly Workers workers;
    private readonly IDesignMatrix[] matrices;
    private readonly int[] matrixOf;
    private readonly double[] norms;
    private readonly double cellsPerColumn;
    private readonly List<(double[] Direction, double[] Products)> kept = [];
    private readonly List<int> doubtful = [];
    private double[]? spare;

    public ScoreScreen(ScaledColumn[] columns, Workers workers)
    {
        this.columns = columns;
        this.workers = workers;
        norms = new double[columns.Length];

        // The design's matrix, and one for each term that was made orthonormal.
        OrderedDictionary<IDesignMatrix, bool> distinct = [];
        matrixOf = new int[columns.Length];
        for (int j = 0; j < columns.Length; j++)
            distinct.TryAdd(columns[j].Matrix, true, out matrixOf[j]);
        matrices = [.. distinct.Keys];
        cellsPerColumn = 1 + matrices.Sum(matrix => matrix.StoredCells) / Math.Max(1, matrices.Sum(m => m.Columns));
    }

    /// <summary>
    /// Writes scale * x'v where that may reach the column's bar, and elsewhere an estimate that is below the bar.
    /// A column whose bar is infinite is never read, so it must stay infinite.
    /// </summary>
    public void Correlate(double[] vector, double scale, double[] bars, double[] products)
    {
        double[] rest = spare ??= new double[vector.Length];
        vector.CopyTo(rest, 0);
        Array.Clear(products);
        foreach ((double[] direction, double[] known) in kept)
        {
            double along = Kernels.Dot(direction, rest);
            Kernels.AddScaled(rest, -along, direction);
            Kernels.AddScaled(products, scale * along, known);
        }
        // The margin covers rounding in the kept products.
        double slack = scale * (Kernels.Norm(rest) + 1e-9 * Kernels.Norm(vector));
        doubtful.Clear();
        for (int j = 0; j < columns.Length; j++)
        {
            if (double.IsFinite(bars[j]) && (kept.Count == 0 || !(Math.Abs(products[j]) + slack * norms[j] < bars[j])))
                doubtful.Add(j);
        }
        if (
            doubtful.Count <= LargestDoubtfulShare * columns.Length
            || !(Kernels.Norm(rest) is > 0 and < double.PositiveInfinity)
        )
        {
            Read(vector, scale, products);
            return;
        }
        if (kept.Count == MostKept)
        {
            kept.Clear();
            Array.Clear(products);
            vector.CopyTo(rest, 0);
        }
        Extend(rest, scale, bars, products);
    }

    private void Extend(double[] rest, double scale, double[] bars, double[] products)
    {
        doubtful.Clear();
        for (int j = 0; j < columns.Length; j++)
        {
            if (double.IsFinite(bars[j]))
                doubtful.Add(j);
        }
        double length = Kernels.Norm(rest);
        double[] known = new double[columns.Length];
        TensorPrimitives.Divide(rest, length, rest);
        Read(rest, 1, known);
        kept.Add((rest, known));
        spare = null;
        Kernels.AddScaled(products, scale * length, known);
    }

    private void Read(double[] vector, double scale, double[] products)
    {
        double[]? ones = kept.Count == 0 ? [.. Enumerable.Repeat(1.0, vector.Length)] : null;
        ColumnProduct[]? squaresOf = ones is null ? null : Array.ConvertAll(matrices, matrix => matrix.Squares(ones));
        ColumnProduct[] productOf = Array.ConvertAll(matrices, matrix => matrix.Correlate(vector));
        workers.ForRanges(
            doubtful.Count,
            1 + (int)(100_000 / cellsPerColumn),
            doubtful.Count * cellsPerColumn,
            (first, end) =>
            {
                for (int i = first; i < end; i++)
                {
                    int j = doubtful[i];
                    (_, int index, double centre, double unit) = columns[j];
                    products[j] = scale * unit * productOf[matrixOf[j]](index, centre);
                    if (squaresOf is not null)
                        norms[j] = unit * Math.Sqrt(squaresOf[matrixOf[j]](index, centre));
                }
            }
        );
    }
}
