using MixedLasso.Responses.Survival;

namespace MixedLasso.Fitted.Survival;

/// <summary>What a survival model adds to a fit.</summary>
/// <param name="Baseline">Given the predicted frailties.</param>
/// <param name="Expected">Each row's cumulative hazard over its time at risk, which is its expected events.</param>
internal sealed record FittedHazards(Baseline Baseline, double[] Expected)
{
    public static FittedHazards Of(PartialLikelihood point) =>
        new(Baseline.Of(point), [.. point.Expected.Zip(point.Sets.Weights, (expected, weight) => expected / weight)]);

    /// <summary>The signed root of a row's deviance, from its martingale residual (Therneau et al. 1990).</summary>
    public double DevianceResidual(double martingale, int row)
    {
        bool isEvent = martingale + Expected[row] > 0.5;
        double deviance = -2 * (martingale + (isEvent ? Math.Log(Expected[row]) : 0));
        return Math.CopySign(Math.Sqrt(Math.Max(0, deviance)), martingale);
    }
}
