using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>Chooses the exact or the iterative solver for a pattern, and makes its factors, one at a time.</summary>
internal sealed class BlockedSolver
{
    // The exact solver's time grows with the cube of a linked set. At this size a path takes it about half a minute.
    private const int LargestExactSet = 2000;

    private readonly FactorPattern pattern;
    private readonly Matrix?[] inverses;
    private readonly Probes? probes;

    /// <param name="pattern">The random design.</param>
    /// <param name="choice">The user's.</param>
    /// <param name="remaining">The names of the factors that do not lead.</param>
    /// <param name="prior">Null if all groups are independent.</param>
    public BlockedSolver(FactorPattern pattern, SolverChoice choice, IEnumerable<string> remaining, RelatedPrior? prior)
    {
        this.pattern = pattern;
        Prior = prior;
        if (prior is not null && choice.Name == SolverChoice.Iterative)
            throw new InputException("'relatedness' links all groups, so its 'solver' must be 'exact'.");
        inverses = new Matrix?[pattern.Sets.Length];
        int largest = pattern.Sets.Max(set => set.Size);
        string names = InputException.List(remaining);
        bool prefersExact = choice.Name is null ? largest <= LargestExactSet : choice.Name == SolverChoice.Exact;
        if (largest == 0 || prior is not null || prefersExact)
        {
            // Its factor and an earlier one, the factor's inverse, and the whole inverse.
            Limits.RequireMemory(
                3.5 * pattern.Sets.Sum(set => (double)set.Size * set.Size),
                $"The exact 'solver', for {largest:N0} linked effects of {names},"
            );
            return;
        }
        probes = new Probes(pattern, choice.Seed);
        Limits.RequireMemory(2.0 * probes.Count * pattern.Remaining, $"The iterative 'solver', for {names},");
    }

    public RelatedPrior? Prior { get; }

    public bool IsExact => probes is null;

    /// <summary>
    /// A change in the log-likelihood that its scores may not account for. The iterative solver's are two separate
    /// estimates, which differ by a fraction of a score's standard error.
    /// </summary>
    public double LogLikelihoodSlack => probes is null ? 0 : 2;

    /// <summary>Multiplies the effects by their prior precision.</summary>
    public void SolvePrior(Span<double> effects) => Prior?.Solve(effects[pattern.LeadSize..pattern.Size]);

    /// <param name="loadings">A = Z Lambda.</param>
    /// <param name="weights">W, or null for the identity.</param>
    /// <param name="replaced">A factor that the caller will not use again.</param>
    /// <param name="workers">The threads.</param>
    public BlockedFactor Factor(Matrix loadings, double[]? weights, BlockedFactor? replaced, Workers workers)
    {
        var lead = new LeadElimination(pattern, loadings, weights, workers);
        ISchurComplement schur =
            replaced is { IsKept: false } ? replaced.Schur.Replace(lead)
            : Prior is not null ? Prior.Complement(lead)
            : probes is null ? new DenseSchur(lead, null, inverses, workers)
            : new IterativeSchur(lead, probes, workers);
        return new BlockedFactor(lead, schur, workers);
    }
}
