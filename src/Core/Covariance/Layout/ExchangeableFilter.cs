using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Layout;

/// <summary>
/// The symmetric inverse root of one correlation between all of a subject's rows. It scales their mean and their
/// deviations from it, so it is linear in the rows.
/// </summary>
/// <param name="starts">Where each subject's rows start, and then the number of rows.</param>
/// <param name="correlation">Above -1 / (m - 1) for the largest subject's m rows.</param>
internal sealed class ExchangeableFilter(int[] starts, double correlation) : IInvertibleFilter
{
    public double LogDeterminant { get; } = LogDeterminantOf(starts, correlation);

    public void Apply(int first, Span<double> values) => Scale(first, values, isInverse: false);

    public void ApplyTransposed(int first, Span<double> values) => Apply(first, values);

    public void Invert(Span<double> values) => Scale(0, values, isInverse: true);

    /// <summary>Multiplies one subject's mean by one number, and the deviations from it by another.</summary>
    public static void Scale(Span<double> rows, double ofMean, double ofDeviations)
    {
        double mean = Kernels.Sum(rows) / rows.Length;
        foreach (ref double value in rows)
            value = mean * ofMean + (value - mean) * ofDeviations;
    }

    private static double LogDeterminantOf(int[] starts, double correlation)
    {
        double sum = (starts[^1] - starts.Length + 1) * Math.Log(1 - correlation);
        for (int subject = 1; subject < starts.Length; subject++)
            sum += Math.Log(1 + (starts[subject] - starts[subject - 1] - 1) * correlation);
        return sum;
    }

    private void Scale(int first, Span<double> values, bool isInverse)
    {
        double Root(double variance) => isInverse ? Math.Sqrt(variance) : 1 / Math.Sqrt(variance);
        double ofDeviations = Root(1 - correlation);
        for (int subject = Array.BinarySearch(starts, first); !values.IsEmpty; subject++)
        {
            Span<double> rows = values[..(starts[subject + 1] - starts[subject])];
            Scale(rows, Root(1 + (rows.Length - 1) * correlation), ofDeviations);
            values = values[rows.Length..];
        }
    }
}
