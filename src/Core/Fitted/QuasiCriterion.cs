namespace MixedLasso.Fitted;

/// <summary>What takes the place of the AIC for estimating equations.</summary>
/// <param name="QuasiLikelihood">Of independent rows at the fitted means, for a dispersion of 1.</param>
/// <param name="Trace">Of the sandwich covariance times the information under independence: the CIC.</param>
/// <param name="Coefficients">The number that were estimated.</param>
internal sealed record QuasiCriterion(double QuasiLikelihood, double Trace, int Coefficients)
{
    public double Qic => 2 * (Trace - QuasiLikelihood);

    public double SimpleQic => 2 * (Coefficients - QuasiLikelihood);
}
