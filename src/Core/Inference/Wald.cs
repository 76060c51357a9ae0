using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using MixedLasso.Numerics;

namespace MixedLasso.Inference;

internal static class Wald
{
    /// <summary>The estimate plus and minus a quantile times its standard error.</summary>
    /// <param name="estimate">The centre.</param>
    /// <param name="standardError">NaN where there is none, which gives NaN at both ends.</param>
    /// <param name="level">The two-sided confidence level, from 0 to 1.</param>
    /// <param name="degrees">Of a t quantile. By default it is normal.</param>
    public static (double Lower, double Upper) Interval(
        double estimate,
        double standardError,
        double level,
        double degrees = double.PositiveInfinity
    )
    {
        double halfWidth = Quantile(level, degrees) * standardError;
        return (estimate - halfWidth, estimate + halfWidth);
    }

    /// <summary>The normal interval on a scale that has no bounds, as nlme's intervals() takes it.</summary>
    public static (double Lower, double Upper) Within(ValueRange range, double estimate, double error, double level)
    {
        (double centre, double slope, Func<double, double> back) = range switch
        {
            ValueRange.Positive => (Math.Log(estimate), 1 / estimate, Math.Exp),
            ValueRange.Correlation => (Math.Atanh(estimate), 1 / (1 - estimate * estimate), Math.Tanh),
            ValueRange.Real => (estimate, 1, value => value),
            _ => (
                Math.Log(estimate / (1 - estimate)),
                1 / (estimate * (1 - estimate)),
                (Func<double, double>)SpecialFunctions.Logistic
            ),
        };
        (double lower, double upper) = Interval(centre, error * slope, level);
        return (back(lower), back(upper));
    }

    private static double Quantile(double level, double degrees)
    {
        // Inverting the tail area keeps the digits of a level near 1.
        double normal = Constants.Sqrt2 * SpecialFunctions.ErfcInv(1 - level);
        if (double.IsPositiveInfinity(degrees) || level is 0 or 1)
            return normal;
        if (!(degrees > 0))
            return double.NaN;
        double Excess(double logRatio) => Tails.TwoSidedT(normal * Math.Exp(logRatio), degrees) / (1 - level) - 1;
        return Brent.TryFindRoot(Excess, -1, 300, 1e-13, 500, out double root)
            ? normal * Math.Exp(root)
            : double.PositiveInfinity;
    }
}
