using MixedLasso.Covariance.Layout;
using MixedLasso.Numerics;
using MixedLasso.Selection;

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

internal sealed class ExchangeableCorrelation(SubjectRows rows) : WorkingCorrelation
{
    private readonly int largest = rows.Longest;

    public override int MomentCount => 2;

    public override void AddMoments(int subject, ReadOnlySpan<double> residuals, double weight, Span<double> sums)
    {
        double total = 0;
        double squares = 0;
        foreach (double residual in residuals)
        {
            total = total + residual;
            squares = squares + residual * residual;
        }
        sums[0] += weight * (total * total - squares);
        sums[1] += weight * residuals.Length * (residuals.Length - 1.0);
    }

    public override ICorrelation Estimate(ReadOnlySpan<double> sums, double dispersion)
    {
        double moment = sums[1] == 0 ? 0 : sums[0] / sums[1] / dispersion;
        double rho = sums[1] == 0 ? 0 : Math.Clamp(moment, (Margin - 1) / (largest - 1), 1 - Margin);
        return new Value(rho, rho == moment ? null : $"the residuals give {moment:G3}, and {rho:G3} is used");
    }

    // R has one eigenvalue along the subject's mean and another across it.
    private sealed class Value(double rho, string? constraint) : ICorrelation
    {
        public double? Rho => rho;

        public string? Constraint => constraint;

        public void Whiten(int subject, Span<double> values) =>
            Scale(values, 1 / Math.Sqrt(1 + (values.Length - 1) * rho), 1 / Math.Sqrt(1 - rho));

        public void Solve(int subject, Span<double> values) =>
            Scale(values, 1 / (1 + (values.Length - 1) * rho), 1 / (1 - rho));

        private static void Scale(Span<double> values, double along, double across)
        {
            double shift = 0;
            foreach (double value in values)
                shift += value;
            shift *= (along - across) / values.Length;
            foreach (ref double value in values)
                value = value * across + shift;
        }
    }
}
