using MixedLasso.Covariance.Layout;

namespace MixedLasso.Covariance.Working;

/// <summary>One correlation between all of a subject's rows, from the mean product of their residuals.</summary>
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
            ExchangeableFilter.Scale(values, 1 / Math.Sqrt(1 + (values.Length - 1) * rho), 1 / Math.Sqrt(1 - rho));

        public void Solve(int subject, Span<double> values) =>
            ExchangeableFilter.Scale(values, 1 / (1 + (values.Length - 1) * rho), 1 / (1 - rho));
    }
}
