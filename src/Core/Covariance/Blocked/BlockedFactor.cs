using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// Takes a column x in the leading rows, and writes its penalized least-squares residual followed by the effects, in
/// independent form. The inner products of such vectors are x'V^-1 x, where V is W^-1 plus the covariance of Au.
/// </summary>
/// <param name="values">Those.</param>
/// <param name="loaded">Empty, or room for the effects as the rows load on them. Only related ones differ.</param>
internal delegate void BlockedWhitener(Span<double> values, Span<double> loaded);

/// <summary>
/// H = I + A'WA, ready to be solved: the leading factor's elimination, and the Schur complement that it leaves.
/// </summary>
internal sealed class BlockedFactor(LeadElimination lead, ISchurComplement schur, Workers workers)
{
    private readonly FactorPattern pattern = lead.Pattern;
    private Matrix? projected;

    public ISchurComplement Schur => schur;

    /// <summary>Whether it is held as a snapshot, so that no later factor may take over its memory.</summary>
    public bool IsKept { get; set; }

    /// <summary>Not finite if H is not positive definite.</summary>
    public double LogDeterminant => lead.LogDeterminant + schur.LogDeterminant;

    /// <summary>H^-1 a for each row's loadings a, at the row's own entries: the derivative of log |H| / 2w.</summary>
    public Matrix Projected => projected ??= Project();

    /// <summary>Replaces b with the solution of Hx = b, which is not finite if H is not positive definite.</summary>
    public void Solve(Span<double> values) => lead.Solve(values, schur.Solve);

    /// <inheritdoc cref="BlockedWhitener"/>
    public void Whiten(Span<double> values, Span<double> loaded)
    {
        double[] independent = schur.Prior is null ? [] : new double[pattern.Remaining];
        lead.Absorb(values, remaining => schur.Solve(remaining, independent));
        values.Slice(pattern.Rows, loaded.Length).CopyTo(loaded);
        independent.CopyTo(values[(pattern.Rows + pattern.LeadSize)..]);
    }

    /// <summary>
    /// The whitener for loadings very near those of this unweighted factor, with no new factorization.
    /// </summary>
    public BlockedWhitener Near(Matrix loadings)
    {
        var other = new LeadElimination(pattern, loadings, null, workers);
        var products = new SchurOperator(other, workers);
        return (values, loaded) =>
        {
            other.Absorb(values, remaining => schur.SolveNear(products, remaining));
            values.Slice(pattern.Rows, loaded.Length).CopyTo(loaded);
            schur.Prior?.Unrelate(values.Slice(pattern.Rows + pattern.LeadSize, pattern.Remaining));
        };
    }

    /// <summary>For a log-likelihood that holds minus half of <see cref="LogDeterminant"/>.</summary>
    public SolverReport Report() =>
        schur.MonteCarloError() is double error
            ? new(SolverChoice.Iterative, error / 2)
            : new(SolverChoice.Exact, null);

    // Only the cells of H^-1 that some row touches are formed.
    private Matrix Project()
    {
        var result = new Matrix(pattern.Rows, pattern.Width);
        if (pattern.Width == 0)
            return result;
        double workPerGroup = 50.0 * result.Cells.Length / pattern.LeadGroups;
        foreach ((int[] groups, InverseEntries inverse) in schur.Inverses())
        {
            workers.ForRanges(groups.Length, 128, workPerGroup * groups.Length, (first, end) =>
            {
                double[] scratch = [];
                double[] products = [];
                foreach (int group in groups.AsSpan(first..end))
                {
                    ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
                    int count = neighbours.Length;
                    Span<double> cross = Scratch.Zeros(ref products, pattern.Lead * count);
                    for (int a = 0; a < pattern.Lead; a++)
                        inverse.Multiply(lead.Link(group, a), neighbours, cross[(a * count)..], ref scratch);
                    Project(group, inverse, cross, result);
                }
            });
        }
        return result;
    }

    // With Y = U S^-1 and c = L^-1 times a row's leading loadings, H^-1 a is L'^-1 (c + YU'c - Yr) and S^-1 r - Y'c.
    private void Project(int group, InverseEntries inverse, ReadOnlySpan<double> cross, Matrix result)
    {
        int size = pattern.Lead;
        ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
        int count = neighbours.Length;
        Span<double> whitened = stackalloc double[size];
        Span<int> effects = stackalloc int[pattern.Width - size];
        Span<double> square = stackalloc double[size * size];
        for (int cell = 0; cell < square.Length; cell++)
            square[cell] = Kernels.ShortDot(lead.Link(group, cell % size), cross[(cell / size * count)..]);
        foreach (int row in pattern.RowsOf(group))
        {
            Span<double> loading = lead.Loadings.Row(row);
            Span<double> target = result.Row(row);
            ReadOnlySpan<int> local = pattern.LocalEntries(row);
            for (int a = 0; a < size; a++)
                whitened[a] = loading[a];
            lead.SolveLower(group, whitened);
            for (int a = 0; a < size; a++)
            {
                target[a] =
                    whitened[a]
                    + Kernels.ShortDot(whitened, square[(a * size)..])
                    - Kernels.GatheredDot(loading[size..], cross[(a * count)..], local);
            }
            lead.SolveUpper(group, target);
            for (int e = 0; e < local.Length; e++)
                effects[e] = neighbours[local[e]];
            inverse.MultiplyFew(loading[size..], effects, target[size..]);
            for (int e = 0; e < local.Length; e++)
            {
                for (int a = 0; a < size; a++)
                    target[size + e] -= whitened[a] * cross[a * count + local[e]];
            }
        }
    }
}
