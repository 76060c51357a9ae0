using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The factor of H = I + A'WA, where A = Z Lambda holds the rows' loadings on the spherical random effects. With D the
/// leading factor's diagonal blocks and B their links to the rest, it keeps D^-1, T = D^-1 B and the dense factors of
/// the Schur complement. It never changes, so it can be kept as a snapshot.
/// </summary>
internal sealed class BlockedFactor
{
    private readonly FactorPattern pattern;
    private readonly double[]? weights;
    private readonly Workers workers;
    private readonly Matrix[] leadInverses;
    private readonly Matrix[] links;
    private readonly Cholesky[] rest;
    private Matrix? projected;

    /// <param name="pattern">Which effect each loading multiplies.</param>
    /// <param name="loadings">A, a row of entries for each row of the data.</param>
    /// <param name="weights">W, or null for the identity.</param>
    /// <param name="workers">The threads.</param>
    public BlockedFactor(FactorPattern pattern, Matrix loadings, double[]? weights, Workers workers)
    {
        this.pattern = pattern;
        Loadings = loadings;
        this.weights = weights;
        this.workers = workers;
        leadInverses = new Matrix[pattern.RowsOfGroup.Length];
        links = new Matrix[pattern.RowsOfGroup.Length];
        rest = new Cholesky[pattern.Sets.Length];
        Heap.MakeRoomFor(pattern.Sets.Max(set => (double)set.Size * set.Size));
        var lead = new Cholesky(pattern.Lead);
        foreach ((int s, LinkedSet set) in pattern.Sets.Index())
        {
            Cholesky schur = rest[s] = new Cholesky(set.Size);
            for (int i = 0; i < set.Size; i++)
                schur.Lower[i, i] = 1;
            foreach (int group in set.Groups)
            {
                Eliminate(group, lead, schur.Lower, set.Start);
                LogDeterminant += lead.LogDeterminant;
            }
            schur.Factor(set.Size, tolerance: 0, workers);
            LogDeterminant += schur.LogDeterminant;
        }
    }

    public Matrix Loadings { get; }

    /// <summary>Not finite if H is not positive definite.</summary>
    public double LogDeterminant { get; }

    /// <summary>H^-1 a for each row's loadings a, at the row's own entries: the derivative of log |H| / 2w.</summary>
    public Matrix Projected => projected ??= Project();

    /// <summary>Replaces b with the solution of Hx = b.</summary>
    public void Solve(Span<double> values)
    {
        int size = pattern.Lead;
        Span<double> groupValues = stackalloc double[size];
        for (int group = 0; group < links.Length; group++)
        {
            int[] neighbours = pattern.Neighbours[group];
            for (int a = 0; a < size; a++)
            {
                Span<double> link = links[group].Row(a);
                for (int j = 0; j < link.Length; j++)
                    values[neighbours[j]] -= link[j] * values[group * size + a];
            }
        }
        for (int s = 0; s < rest.Length; s++)
            rest[s].Solve(values.Slice(pattern.Sets[s].Start, pattern.Sets[s].Size));
        for (int group = 0; group < links.Length; group++)
        {
            values.Slice(group * size, size).CopyTo(groupValues);
            for (int a = 0; a < size; a++)
            {
                values[group * size + a] =
                    Kernels.ShortDot(groupValues, leadInverses[group].Row(a))
                    - Kernels.GatheredDot(links[group].Row(a), values, pattern.Neighbours[group]);
            }
        }
    }

    /// <summary>
    /// Takes a column x in the leading rows, and writes its penalized least-squares residual followed by the effects.
    /// The inner products of such vectors are x'(W^-1 + AA')^-1 x.
    /// </summary>
    public void Whiten(Span<double> values)
    {
        Span<double> effects = values.Slice(pattern.Rows, pattern.Size);
        effects.Clear();
        for (int row = 0; row < pattern.Rows; row++)
            Kernels.ScatterScaled(effects, pattern.Entries(row), values[row] * Weight(row), Loadings.Row(row));
        Solve(effects);
        for (int row = 0; row < pattern.Rows; row++)
        {
            values[row] =
                Math.Sqrt(Weight(row))
                * (values[row] - Kernels.GatheredDot(Loadings.Row(row), effects, pattern.Entries(row)));
        }
    }

    private double Weight(int row) => weights is null ? 1 : weights[row];

    private void Eliminate(int group, Cholesky lead, Matrix schur, int start)
    {
        int size = pattern.Lead;
        int[] neighbours = pattern.Neighbours[group];
        var cross = new Matrix(size, neighbours.Length);
        Matrix.Identity(size).Cells.CopyTo(lead.Lower.Cells);
        foreach (int row in pattern.RowsOfGroup[group])
        {
            Span<double> loading = Loadings.Row(row);
            ReadOnlySpan<int> entries = pattern.Entries(row);
            for (int a = 0; a < loading.Length; a++)
            {
                double scaled = Weight(row) * loading[a];
                for (int b = 0; b <= a && a < size; b++)
                    lead.Lower[a, b] += scaled * loading[b];
                if (a < size)
                    Kernels.ScatterScaled(cross.Row(a), pattern.LocalEntries(row)[size..], scaled, loading[size..]);
                for (int b = size; b < loading.Length && a >= size; b++)
                    schur[entries[a] - start, entries[b] - start] += scaled * loading[b];
            }
        }
        lead.Factor(size, tolerance: 0);
        Matrix link = links[group] = (leadInverses[group] = lead.Inverse(workers)) * cross;
        for (int i = 0; i < neighbours.Length; i++)
        {
            Span<double> target = schur.Row(neighbours[i] - start);
            for (int a = 0; a < size; a++)
            {
                Span<double> linkRow = link.Row(a);
                double scale = cross[a, i];
                for (int j = 0; j <= i; j++)
                    target[neighbours[j] - start] -= scale * linkRow[j];
            }
        }
    }

    // Only the cells of H^-1 that some row touches are formed.
    private Matrix Project()
    {
        var result = new Matrix(pattern.Rows, pattern.Width);
        foreach ((int s, LinkedSet set) in pattern.Sets.Index())
        {
            Matrix inverse = rest[s].Inverse(workers);
            workers.ForRanges(set.Groups.Length, 64, 500.0 * set.Groups.Length, (first, end) =>
            {
                foreach (int group in set.Groups.AsSpan(first..end))
                    Project(group, inverse, set.Start, result);
            });
        }
        return result;
    }

    private void Project(int group, Matrix restInverse, int start, Matrix result)
    {
        int size = pattern.Lead;
        int[] neighbours = Array.ConvertAll(pattern.Neighbours[group], effect => effect - start);
        Matrix link = links[group];
        Matrix cross = new(size, neighbours.Length);
        Matrix inverseBlock = leadInverses[group].Clone();
        for (int a = 0; a < size; a++)
        {
            for (int i = 0; i < neighbours.Length; i++)
                cross[a, i] = -Kernels.GatheredDot(link.Row(a), restInverse.Row(neighbours[i]), neighbours);
            for (int b = 0; b < size; b++)
                inverseBlock[a, b] -= Kernels.ShortDot(cross.Row(a), link.Row(b));
        }
        foreach (int row in pattern.RowsOfGroup[group])
        {
            Span<double> loading = Loadings.Row(row);
            Span<double> target = result.Row(row);
            ReadOnlySpan<int> local = pattern.LocalEntries(row);
            for (int a = 0; a < size; a++)
            {
                target[a] =
                    Kernels.ShortDot(inverseBlock.Row(a), loading)
                    + Kernels.GatheredDot(loading[size..], cross.Row(a), local[size..]);
            }
            for (int a = size; a < target.Length; a++)
            {
                for (int b = 0; b < target.Length; b++)
                {
                    target[a] +=
                        loading[b]
                        * (b < size ? cross[b, local[a]] : restInverse[neighbours[local[a]], neighbours[local[b]]]);
                }
            }
        }
    }
}
