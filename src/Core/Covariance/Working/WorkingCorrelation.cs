using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Working;

/// <summary>
/// A working correlation R at one value of its parameters. It never changes, so it can be kept as a snapshot.
/// </summary>
internal interface ICorrelation
{
    /// <summary>The one parameter, where there is one.</summary>
    double? Rho => null;

    /// <summary>R over all visits, where that is what was estimated.</summary>
    Matrix? Full => null;

    /// <summary>Why the moments' own estimate could not be used, if it could not.</summary>
    string? Constraint { get; }

    /// <summary>Multiplies a subject's values by W, where W'W is the inverse of R.</summary>
    void Whiten(int subject, Span<double> values);

    /// <summary>Multiplies them by the inverse of R.</summary>
    void Solve(int subject, Span<double> values);
}

/// <summary>
/// Estimates a working correlation from the moments of Pearson residuals, and keeps it positive definite.
/// </summary>
internal abstract class WorkingCorrelation
{
    /// <summary>The smallest eigenvalue that an estimate may have.</summary>
    protected const double Margin = 1e-3;

    /// <summary>How many sums <see cref="AddMoments"/> adds to.</summary>
    public abstract int MomentCount { get; }

    public abstract void AddMoments(int subject, ReadOnlySpan<double> residuals, double weight, Span<double> sums);

    public abstract ICorrelation Estimate(ReadOnlySpan<double> sums, double dispersion);
}
