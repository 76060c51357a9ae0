using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// S = P^-1 + G under a <see cref="RelatedPrior"/>, where G is what the data leave after the elimination. Its
/// determinant is that of I + M'GM.
/// </summary>
internal abstract class RelatedComplement(RelatedPrior prior) : ISchurComplement
{
    public double LogDeterminant { get; protected init; }

    public RelatedPrior Prior => prior;

    public void Solve(Span<double> values) => Solve(values, independent: []);

    public void Solve(Span<double> values, Span<double> independent)
    {
        if (double.IsFinite(LogDeterminant))
            SolveDefinite(values, independent);
        else
            values.Fill(double.NaN);
    }

    public void SolveNear(SchurOperator other, Span<double> values) => other.Refine(values, this);

    public double? MonteCarloError() => null;

    public ISchurComplement Replace(LeadElimination lead) => prior.Complement(lead);

    public IEnumerable<(int[] Groups, InverseEntries Inverse)> Inverses() =>
        [(prior.Set.Groups, new WholeInverse(Inverse(), 0))];

    /// <summary>S^-1, at least where some row or leading group needs it.</summary>
    public abstract Matrix Inverse();

    protected abstract void SolveDefinite(Span<double> values, Span<double> independent);
}
