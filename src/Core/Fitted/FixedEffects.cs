using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>The coefficients of a fit in the data's units, and what is known of their errors.</summary>
/// <param name="Columns">The design columns of the fit's terms, ascending. Vectors and matrices are over these.</param>
/// <param name="Coefficients">Zero for a column that is collinear, or that the penalty removed.</param>
internal sealed record FixedEffects(int[] Columns, double[] Coefficients)
{
    /// <summary>The design columns that were left at zero because others explain them.</summary>
    public int[] Collinear { get; init; } = [];

    /// <summary>
    /// A coefficient for each of the design's columns, where more are averaged than a covariance could cover.
    /// </summary>
    public double[]? Everywhere { get; init; }

    /// <summary>Zero for the columns that were not estimated, and NaN for those that are infinite.</summary>
    public Matrix? Covariance { get; init; }

    /// <summary>What the ratio of a coefficient to its standard error is called.</summary>
    public string Statistic { get; init; } = "t";

    /// <summary>Under separation, the design columns whose coefficients the data send to infinity.</summary>
    public int[] Infinite { get; init; } = [];

    /// <summary>The directions in which those coefficients are free to move.</summary>
    public double[][] Undetermined { get; init; } = [];

    /// <summary>A covariance that holds for every combination orthogonal to those directions.</summary>
    public Matrix? LimitCovariance { get; init; }

    /// <summary>The positions in <see cref="Columns"/> of the coefficients that were estimated.</summary>
    public int[] Estimated =>
        [
            .. Enumerable
                .Range(0, Columns.Length)
                .Where(i => Covariance is null ? Coefficients[i] != 0 : Covariance[i, i] != 0),
        ];

    /// <summary>The rows and columns of a matrix that belong to the <see cref="Estimated"/>, by rows.</summary>
    public double[] EstimatedCells(Matrix matrix)
    {
        int[] estimated = Estimated;
        var cells = new double[estimated.Length * estimated.Length];
        for (int cell = 0; cell < cells.Length; cell++)
            cells[cell] = matrix[estimated[cell / estimated.Length], estimated[cell % estimated.Length]];
        return cells;
    }

    /// <summary>A coefficient for each of the design's columns.</summary>
    public double[] Expanded(Design design)
    {
        double[] all = Everywhere?.ToArray() ?? new double[design.Matrix.Columns];
        for (int i = 0; i < Columns.Length; i++)
            all[Columns[i]] = Coefficients[i];
        return all;
    }

    /// <summary>The offset plus X beta.</summary>
    public double[] LinearPredictor(Design design) =>
        Everywhere is null
            ? design.LinearPredictor(Columns, Coefficients)
            : design.LinearPredictor([.. Enumerable.Range(0, Everywhere.Length)], Everywhere);

    public int PositionOf(int column) => Array.BinarySearch(Columns, column);

    /// <summary>With the first coefficient at 0, and not estimated.</summary>
    public FixedEffects WithoutIntercept()
    {
        static Matrix? Cleared(Matrix? covariance)
        {
            Matrix? cleared = covariance?.Clone();
            for (int j = 0; j < cleared?.Rows; j++)
                cleared.SetSymmetric(0, j, 0);
            return cleared;
        }
        return this with
        {
            Coefficients = [0, .. Coefficients[1..]],
            Covariance = Cleared(Covariance),
            LimitCovariance = Cleared(LimitCovariance),
        };
    }

    /// <summary>Null if a finite coefficient would get a variance that is negative or not finite.</summary>
    public FixedEffects? WithCovariance(Matrix covariance)
    {
        int[] infinite = Array.ConvertAll(Infinite, PositionOf);
        bool IsValid(int i) => covariance[i, i] is >= 0 and < double.PositiveInfinity;
        if (!Enumerable.Range(0, Columns.Length).Except(infinite).All(IsValid))
            return null;
        if (infinite.Length == 0)
            return this with { Covariance = covariance };
        Matrix masked = covariance.Clone();
        foreach (int i in infinite)
        {
            for (int j = 0; j < masked.Rows; j++)
                masked.SetSymmetric(i, j, double.NaN);
        }
        return this with { Covariance = masked, LimitCovariance = covariance };
    }
}
