using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The M-step for sigma^2 and D. In the terms of <see cref="ProfiledDeviance"/>, a subject's E-step is
/// b = Psi c, with covariance sigma^2 (Psi - Psi A Psi), so sums of A and C are all that it needs.
/// </summary>
internal static class EmUpdate
{
    /// <param name="expectations">Evaluated at <paramref name="relative"/>.</param>
    /// <param name="relative">Psi, which is D / sigma^2.</param>
    /// <param name="variance">sigma^2.</param>
    /// <param name="squares">r'V^-1 r.</param>
    /// <param name="degrees">The rows, less the fixed effects under REML.</param>
    public static (Matrix Relative, double Variance) Next(
        ProfiledDeviance expectations,
        Matrix relative,
        double variance,
        double squares,
        int degrees
    )
    {
        Matrix excess = expectations.Spread.Clone();
        Kernels.AddScaled(excess.Cells, -variance, expectations.Information.Cells);
        double nextVariance = (squares - Kernels.Dot(relative.Cells, excess.Cells)) / degrees;
        Matrix random = relative * variance;
        Kernels.AddScaled(
            random.Cells,
            1.0 / Math.Max(1, expectations.Patterns.OfSubject.Length),
            (relative * excess * relative).Cells
        );
        return (random * (1 / nextVariance), nextVariance);
    }
}
