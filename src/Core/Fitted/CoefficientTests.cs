using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Two-sided tests that each estimated coefficient is zero.</summary>
/// <param name="Degrees">Of each t test. They are infinite for a test against the normal distribution.</param>
/// <param name="PValues">NaN for a coefficient that has no standard error.</param>
/// <param name="Note">Says which tests they are.</param>
internal sealed record CoefficientTests(double[] Degrees, double[] PValues, string Note)
{
    /// <summary>Null if the data chose the terms, which makes p-values too small, or there are no errors.</summary>
    public static CoefficientTests? Of(FittedModel fit)
    {
        if (!fit.IsPrespecified || fit.Fixed.Covariance is not { } covariance)
            return null;
        int[] estimated = fit.Fixed.Estimated;
        double[]? found = fit.SatterthwaiteDegrees.Value;
        double[] degrees = Array.ConvertAll(estimated, i => found?[i] ?? double.PositiveInfinity);
        double Statistic(int i) => fit.Fixed.Coefficients[i] / Math.Sqrt(covariance[i, i]);
        return new(
            degrees,
            [.. estimated.Zip(degrees, (i, df) => Tails.TwoSidedT(Statistic(i), df))],
            found is null
                ? "The p-values take the normal distribution, and are too small if there are few groups."
                : "The t tests have Satterthwaite's degrees of freedom."
        );
    }
}
