using System.Numerics.Tensors;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>Prior weights rescaled to a mean of 1, so that lambda means the same whatever their unit.</summary>
internal sealed class RowWeights
{
    // A spread this far below the values themselves is rounding, as in 0.1 + 0.2 against 0.3.
    private const double Rounding = 1e-14;
    private const double SmallestSquared = 1e-120;

    public RowWeights(double[]? weights, int rows)
    {
        Mean = weights?.Average() ?? 1;
        Values = new double[rows];
        if (weights is null)
        {
            Array.Fill(Values, 1);
            Roots = Values;
            return;
        }
        TensorPrimitives.Divide(weights, Mean, Values);
        Roots = Array.ConvertAll(Values, Math.Sqrt);
        SumOfLogs = Values.Sum(Math.Log);
    }

    /// <summary>The mean of the weights as they were given.</summary>
    public double Mean { get; }

    public double[] Values { get; }

    public double[] Roots { get; }

    public double SumOfLogs { get; }

    public bool AreEqual => ReferenceEquals(Values, Roots);

    /// <summary>The weighted mean and standard deviation, with divisor N. A constant column has deviation 0.</summary>
    public (double Mean, double Deviation) Moments(ReadOnlySpan<double> column, string name, RowSelection data)
    {
        double mean = column[0] + Kernels.CentredDot(column, column[0], Values) / column.Length;
        double deviation = Math.Sqrt(Kernels.CentredSquares(column, mean, Values) / column.Length);
        if (!double.IsFinite(deviation + mean * mean))
            data.RequireFinite(column, name);
        if (deviation + Math.Abs(mean) < SmallestSquared && TensorPrimitives.MaxMagnitude(column) != 0)
            throw new InputException($"The values of '{name}' are too small to square. Rescale them.");
        return WithoutRounding(mean, deviation);
    }

    /// <summary>The same for any column of a matrix, as its storage allows. Safe on several threads.</summary>
    public Func<int, (double Mean, double Deviation)> Moments(IDesignMatrix matrix, string[] names, RowSelection data)
    {
        ColumnProduct sums = matrix.Correlate(Values);
        ColumnProduct squares = matrix.Squares(Values);
        return column =>
        {
            double first = 0;
            matrix.Gather(column, [0], new Span<double>(ref first));
            double mean = first + sums(column, first) / matrix.Rows;
            double deviation = Math.Sqrt(squares(column, mean) / matrix.Rows);

            // Only the values themselves can say what is wrong with a column.
            bool isSuspect = deviation + Math.Abs(mean) < SmallestSquared
                ? matrix.NonZeros(column) is not { Rows: [] }
                : !double.IsFinite(deviation + mean * mean);
            return isSuspect ? Moments(matrix.Read(column), names[column], data) : WithoutRounding(mean, deviation);
        };
    }

    private static (double Mean, double Deviation) WithoutRounding(double mean, double deviation) =>
        (mean, deviation > Rounding * Math.Abs(mean) ? deviation : 0);
}
