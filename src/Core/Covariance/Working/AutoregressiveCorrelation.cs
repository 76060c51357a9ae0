using MathNet.Numerics.RootFinding;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Working;

/// <summary>rho^|t - s|, with rho such that the products of neighbouring residuals have their expected sum.</summary>
internal sealed class AutoregressiveCorrelation(SubjectRows rows, Design design) : WorkingCorrelation
{
    private readonly SerialCorrelation serial = new(rows, design);

    public override int MomentCount => 1;

    public override void AddMoments(int subject, ReadOnlySpan<double> residuals, double weight, Span<double> sums)
    {
        for (int i = 1; i < residuals.Length; i++)
            sums[0] += weight * residuals[i] * residuals[i - 1];
    }

    public override ICorrelation Estimate(ReadOnlySpan<double> sums, double dispersion)
    {
        double target = sums[0] / dispersion;
        double highest = serial.ParameterFor(1 - Margin);
        double end =
            target >= 0 ? highest
            : serial.AllowsNegative ? -highest
            : 0;
        double Excess(double parameter) => serial.NeighbourSum(parameter) - target;

        // Even gaps can keep the expected sum from falling as far as a negative target, which then counts as none.
        double root =
            Excess(0) * Excess(end) < 0
            && Brent.TryFindRoot(Excess, Math.Min(0, end), Math.Max(0, end), 1e-13 * rows.Count, 200, out double found)
                ? found
            : Math.Abs(Excess(end)) < Math.Abs(Excess(0)) ? end
            : 0;
        // Independent residuals give a slightly negative sum half of the time, which is no cause for a warning.
        int pairs = rows.Count - rows.Subjects;
        bool held = root == 0 ? target < -3 * Math.Sqrt(pairs) : root == end;
        return new Value(
            serial.Filter([root]),
            rows.Starts,
            serial.Rho(root),
            held ? $"neighbouring residuals give {target / pairs:G3}, which no rho reproduces at these times" : null
        );
    }

    private sealed class Value(IResidualFilter filter, int[] starts, double rho, string? constraint) : ICorrelation
    {
        public double? Rho => rho;

        public string? Constraint => constraint;

        public void Whiten(int subject, Span<double> values) => filter.Apply(starts[subject], values);

        public void Solve(int subject, Span<double> values)
        {
            filter.Apply(starts[subject], values);
            filter.ApplyTransposed(starts[subject], values);
        }
    }
}
