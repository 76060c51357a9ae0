using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace MixedLasso.Inference;

/// <summary>Equal-tailed intervals from posterior draws.</summary>
internal static class Credible
{
    /// <summary>It reorders the draws.</summary>
    public static (double Lower, double Upper) Interval(double[] draws, double level)
    {
        Array.Sort(draws);
        double tail = (1 - level) / 2;
        return (SortedArrayStatistics.Quantile(draws, tail), SortedArrayStatistics.Quantile(draws, 1 - tail));
    }

    /// <summary>For a quantity that is normal in each draw, with positive variance.</summary>
    public static (double Lower, double Upper) OfNormalMixture(double[] means, double[] variances, double level)
    {
        double[] deviations = Array.ConvertAll(variances, Math.Sqrt);
        double tail = (1 - level) / 2;
        double[] mirrored = Array.ConvertAll(means, mean => -mean);
        return (LowerQuantile(means, deviations, tail), -LowerQuantile(mirrored, deviations, tail));
    }

    // Newton's method, inside a bracket that starts as the range of the draws' own quantiles.
    private static double LowerQuantile(double[] means, double[] deviations, double tail)
    {
        double score = Normal.InvCDF(0, 1, tail);
        double[] quantiles = [.. means.Zip(deviations, (mean, deviation) => mean + score * deviation)];
        double below = quantiles.Min();
        double above = quantiles.Max();
        double point = quantiles.Average();
        for (int step = 0; step < 100; step++)
        {
            double excess = -tail * means.Length;
            double density = 0;
            for (int i = 0; i < means.Length; i++)
            {
                excess += Normal.CDF(means[i], deviations[i], point);
                density += Normal.PDF(means[i], deviations[i], point);
            }
            if (Math.Abs(excess) <= 1e-9 * tail * means.Length)
                break;
            if (excess < 0)
                below = point;
            else
                above = point;
            double newton = point - excess / density;
            point = newton > below && newton < above ? newton : (below + above) / 2;
        }
        return point;
    }
}
