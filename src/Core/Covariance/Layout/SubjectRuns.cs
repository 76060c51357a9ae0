using System.Numerics;
using System.Runtime.CompilerServices;

namespace MixedLasso.Covariance.Layout;

/// <summary>
/// Sums and updates over each subject's run of rows. Runs are short and of any length, so a mask cuts off the last
/// vector of each, in place of a scalar loop.
/// </summary>
internal static class SubjectRuns
{
    /// <summary>sums[subject * stride] = the product of the weights and the values over the subject's rows.</summary>
    public static void Dots(
        int[] starts,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> values,
        Span<double> sums,
        int stride
    )
    {
        for (int subject = 0; subject + 1 < starts.Length; subject++)
        {
            int row = starts[subject];
            int end = starts[subject + 1];
            Vector<double> lanes = default;
            for (; row < end && row + Vector<double>.Count <= weights.Length; row += Vector<double>.Count)
                lanes += (Vector.Create(weights[row..]) * Vector.Create(values[row..])) & Before(end - row);
            double sum = Vector.Sum(lanes);
            for (; row < end; row++)
                sum += weights[row] * values[row];
            sums[subject * stride] = sum;
        }
    }

    /// <summary>values -= scales[subject * stride] * weights, over each subject's rows.</summary>
    public static void Subtract(
        int[] starts,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> scales,
        int stride,
        Span<double> values
    )
    {
        // Each vector of rows is written once, with the scales of all the subjects that it holds.
        int subject = 0;
        int row = 0;
        for (; row + Vector<double>.Count <= weights.Length; row += Vector<double>.Count)
        {
            Vector<double> scale = new(scales[subject * stride]);
            while (starts[subject + 1] < row + Vector<double>.Count)
            {
                subject++;
                scale = Vector.ConditionalSelect(Before(starts[subject] - row), scale, new(scales[subject * stride]));
            }
            (Vector.Create<double>(values[row..]) - scale * Vector.Create(weights[row..])).CopyTo(values[row..]);
        }
        for (; row < weights.Length; row++)
        {
            while (starts[subject + 1] <= row)
                subject++;
            values[row] -= scales[subject * stride] * weights[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Before(int lane) =>
        Vector.LessThan(Vector<long>.Indices, new Vector<long>(lane)).As<long, double>();
}
