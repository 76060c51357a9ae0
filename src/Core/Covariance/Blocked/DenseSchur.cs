using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>The exact solver: a dense Cholesky factor for each linked set.</summary>
internal sealed class DenseSchur : ISchurComplement
{
    private readonly FactorPattern pattern;
    private readonly Cholesky[] factors;
    private readonly Matrix?[] inverses;
    private readonly Workers workers;

    /// <param name="lead">What was eliminated.</param>
    /// <param name="replaced">One that is no longer used, whose memory this takes over.</param>
    /// <param name="inverses">Room for each set's inverse, which is filled when first needed.</param>
    /// <param name="workers">The threads.</param>
    public DenseSchur(LeadElimination lead, DenseSchur? replaced, Matrix?[] inverses, Workers workers)
    {
        pattern = lead.Pattern;
        this.inverses = inverses;
        this.workers = workers;
        if (replaced is null)
            Heap.MakeRoomFor(pattern.Sets.Max(set => (double)set.Size * set.Size));
        factors = replaced?.factors ?? Array.ConvertAll(pattern.Sets, set => new Cholesky(set.Size));
        foreach ((LinkedSet set, Cholesky factor) in pattern.Sets.Zip(factors))
        {
            SchurProducts.FillLower(lead, set, factor.Lower, prior: 1, workers);
            factor.Factor(set.Size, tolerance: 0, workers);
            LogDeterminant += factor.LogDeterminant;
        }
    }

    public double LogDeterminant { get; }

    public void Solve(Span<double> values)
    {
        if (!double.IsFinite(LogDeterminant))
            values.Fill(double.NaN);
        for (int s = 0; s < factors.Length; s++)
            factors[s].Solve(values.Slice(pattern.Sets[s].Start, pattern.Sets[s].Size));
    }

    public void SolveNear(SchurOperator other, Span<double> values) => other.Refine(values, this);

    public double? MonteCarloError() => null;

    public ISchurComplement Replace(LeadElimination lead) => new DenseSchur(lead, this, inverses, workers);

    public IEnumerable<(int[] Groups, InverseEntries Inverse)> Inverses()
    {
        foreach ((int s, LinkedSet set) in pattern.Sets.Index())
        {
            // An entry from the factor costs several times its share of the product that forms them all.
            double wanted = set.Groups.Sum(group => (double)pattern.RowsOf(group).Length) * Math.Pow(pattern.Width, 2);
            if (5 * wanted < (double)set.Size * set.Size)
            {
                yield return (set.Groups, new FactoredInverse(factors[s].InverseColumns(workers), set.Start));
                continue;
            }
            Matrix inverse = factors[s].Inverse(workers, inverses[s]);
            inverses[s] = inverse;
            yield return (set.Groups, new WholeInverse(inverse, set.Start));
        }
    }

    /// <summary>The whole inverse over one linked set, in memory of its own.</summary>
    public Matrix InverseOf(int set) => factors[set].Inverse(workers);
}
