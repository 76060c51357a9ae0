using MathNet.Numerics;

namespace MixedLasso.Inference;

internal static class Wald
{
    /// <summary>The estimate plus and minus a normal quantile times its standard error.</summary>
    /// <param name="estimate">The centre.</param>
    /// <param name="standardError">NaN where there is none, which gives NaN at both ends.</param>
    /// <param name="level">The two-sided confidence level, from 0 to 1.</param>
    public static (double Lower, double Upper) Interval(double estimate, double standardError, double level)
    {
        // Inverting the tail area keeps the digits of a level near 1.
        double halfWidth = Constants.Sqrt2 * SpecialFunctions.ErfcInv(1 - level) * standardError;
        return (estimate - halfWidth, estimate + halfWidth);
    }
}
