using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The iterative solver, after Kündig and Sigrist (2025). Systems are solved by conjugate gradients, preconditioned by
/// the diagonal D of S, and the same iterations on the probes estimate log |D^-1 S| and entries of S^-1.
/// </summary>
internal sealed class IterativeSchur : ISchurComplement
{
    private readonly SchurOperator schur;
    private readonly FactorPattern pattern;
    private readonly Probes probes;
    private readonly Workers workers;
    private readonly double[] diagonal;
    private readonly Lazy<(double[] Forms, Matrix Solutions)> probed;

    public IterativeSchur(LeadElimination lead, Probes probes, Workers workers)
    {
        this.probes = probes;
        this.workers = workers;
        pattern = lead.Pattern;
        schur = new SchurOperator(lead, workers);
        diagonal = schur.Diagonal;
        probed = new(() => Probe(probes));
    }

    public double LogDeterminant => diagonal.Sum(Math.Log) + probed.Value.Forms.Sum();

    // From the same probes with other signs.
    public double? MonteCarloError()
    {
        double[] others = Probe(probes.Replicate()).Forms;
        return Math.Sqrt(probed.Value.Forms.Zip(others, (one, other) => (one - other) * (one - other)).Sum() / 2);
    }

    public void Solve(Span<double> values) => schur.Solve(values);

    public void SolveNear(SchurOperator other, Span<double> values) => other.Solve(values);

    public ISchurComplement Replace(LeadElimination lead) => new IterativeSchur(lead, probes, workers);

    public IEnumerable<(int[] Groups, InverseEntries Inverse)> Inverses()
    {
        (int, double)[] shared = [.. probes.OfEffect.Zip(diagonal, (z, entry) => (z.Probe, z.Sign / Math.Sqrt(entry)))];
        return [([.. Enumerable.Range(0, pattern.LeadGroups)], new ProbedInverse(probed.Value.Solutions, shared))];
    }

    /// <summary>For each probe: z' log(D^-1/2 S D^-1/2) z, and a column that holds S^-1 D^1/2 z.</summary>
    private (double[] Forms, Matrix Solutions) Probe(Probes used)
    {
        int width = Vector<double>.Count;
        double[] forms = new double[used.Count];
        var solutions = new Matrix(diagonal.Length, used.Count);
        workers.ForRanges(used.Count, width, 10.0 * used.Count * pattern.Links, (first, end) =>
        {
            using ConjugateGradients solver = schur.CreateSolver();
            Span<Vector<double>> lanes = solver.Values;
            for (int i = 0; i < lanes.Length; i++)
            {
                (int probe, double sign) = used.OfEffect[i];
                lanes[i] = default;
                if (probe >= first && probe < end)
                    lanes[i].At(probe - first) = sign * Math.Sqrt(diagonal[i]);
            }
            solver.Solve();
            Lanes.Store(solver.LogForms(), forms, first);
            for (int i = 0; i < lanes.Length; i++)
                Lanes.Store(lanes[i], solutions.Row(i), first);
        });
        return (forms, solutions);
    }
}
