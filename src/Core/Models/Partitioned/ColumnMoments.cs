using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// The counts and the weighted moments of all partitions, and from them an orthonormal basis of the plan's columns.
/// A vector in their span is then known by its few coordinates. It can also be shown as stand-in rows, which have the
/// means and the cross-products of the real ones, so that standardization and the solver need not know the difference.
/// </summary>
internal sealed class ColumnMoments
{
    // Cross-products hold about 16 digits, so a column with less of its squares unexplained keeps fewer than 7.
    private const double LeastShare = 1e-9;

    private readonly PartitionPlan plan;
    private readonly Matrix moments;
    private readonly Cholesky factor;

    // Each row is a vector of the basis, as a combination of the columns.
    private readonly Matrix basis;

    public ColumnMoments(PartitionPlan plan, SumReader sums)
    {
        this.plan = plan;
        RequireUnchanged(sums.Number() == plan.Rows);
        IncompleteRows = checked((int)sums.Number());
        ZeroWeightRows = checked((int)sums.Number());
        Missing = Array.ConvertAll(plan.Used, _ => checked((int)sums.Number()));
        double sumOfLogs = sums.Number();
        double withinRows = sums.Number();
        double withinVariance = sums.Number() / withinRows;
        IsSubjectLevel = Array.ConvertAll(sums.Take(plan.Columns - 2).ToArray(), varying => varying == 0);
        Matrix squares = sums.Lower(plan.Shifts.Length)();
        MeanWeight = squares[0, 0] / plan.Rows;
        SumOfLogWeights = sumOfLogs - plan.Rows * Math.Log(MeanWeight);
        moments = squares * (1 / squares[0, 0]);
        factor = Cholesky.Of(moments);
        double ratio = Kernels.SumOfSquares(CentredResponse) * MeanWeight / withinVariance;
        VarianceRatio = ratio > 1 ? Math.Min(ratio, 1e12) : 1;
        basis = Matrix.Identity(plan.Columns);
        for (int k = 0; k < plan.Columns; k++)
            factor.SolveUpper(basis.Row(k)[..(k + 1)]);
    }

    public int IncompleteRows { get; }

    public int ZeroWeightRows { get; }

    /// <summary>For each of the plan's used columns, the rows that it leaves out.</summary>
    public int[] Missing { get; }

    public bool[] IsSubjectLevel { get; }

    public double MeanWeight { get; }

    /// <summary>Of the weights over their mean.</summary>
    public double SumOfLogWeights { get; }

    /// <summary>The response's variance over what the random effects leave of it. At least 1.</summary>
    public double VarianceRatio { get; }

    public int StandInRows => moments.Rows;

    /// <summary>The coordinates of the response around its mean.</summary>
    public double[] CentredResponse => [0, .. factor.Lower.Row(plan.Columns - 1)[1..plan.Columns]];

    /// <summary>The columns that earlier ones explain so nearly that their sums have lost digits.</summary>
    public IEnumerable<int> Imprecise =>
        Enumerable
            .Range(0, plan.Columns)
            .Where(j => !factor.IsDropped(j) && Math.Pow(factor.Lower[j, j], 2) < LeastShare * moments[j, j]);

    /// <summary>Every pass must see the same data, or its sums would belong to no one fit.</summary>
    public static void RequireUnchanged(bool isUnchanged)
    {
        if (!isUnchanged)
        {
            throw new InputException(
                "The partitions changed between two passes over them. Persist the data, or seed whatever draws it."
            );
        }
    }

    public bool Matches(ReadOnlySpan<double> squares)
    {
        for (int j = 0; j < squares.Length; j++)
        {
            if (!(Math.Abs(squares[j] / plan.Rows - moments[j, j]) <= 1e-9 * moments[j, j]))
                return false;
        }
        return true;
    }

    /// <summary>A column of the plan, in the data's units.</summary>
    public double[] StandIn(int column)
    {
        double[] rows = ToRows([0, .. factor.Lower.Row(column)[1..]]);
        return Array.ConvertAll(rows, value => plan.Shifts[column] + (factor.Lower[column, 0] + value));
    }

    public double[] ToRows(ReadOnlySpan<double> coordinates)
    {
        double[] rows = new double[StandInRows];
        coordinates.CopyTo(rows);
        Reflect(rows, Math.Sqrt(StandInRows));
        return rows;
    }

    public double[] ToCoordinates(ReadOnlySpan<double> rows)
    {
        double[] coordinates = [.. rows];
        Reflect(coordinates, 1 / Math.Sqrt(StandInRows));
        return coordinates[..plan.Columns];
    }

    /// <summary>The combination of the shifted columns that has these coordinates.</summary>
    public double[] ToCoefficients(double[] coordinates) => basis.Transposed().Times(coordinates);

    public double[] FromCoefficients(double[] coefficients) =>
        factor.Lower.Resized(plan.Columns, plan.Columns).Transposed().Times(coefficients);

    /// <summary>Turns products of the columns into those of the basis.</summary>
    public Matrix ToBasis(Matrix products) => basis * products * basis.Transposed();

    // Householder's reflection that swaps the first axis with the direction of a constant.
    private static void Reflect(Span<double> values, double scale)
    {
        double entry = 1 / Math.Sqrt(values.Length);
        double along = -values[0];
        foreach (double value in values)
            along += entry * value;
        along /= 1 - entry;
        values[0] += along;
        foreach (ref double value in values)
            value = scale * (value - along * entry);
    }
}
