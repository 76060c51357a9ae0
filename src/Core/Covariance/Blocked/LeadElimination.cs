using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The leading factor's part of the Cholesky factor of H = I + A'WA, where A = Z Lambda holds the rows' loadings on the
/// spherical effects. For each leading group, LL' is its diagonal block, and U is L^-1 times its block with its
/// neighbours. What is left of H is the Schur complement S = I + R'WR - U'U, where R holds the remaining loadings.
/// </summary>
internal sealed class LeadElimination
{
    private const int GroupsPerPiece = 512;

    private readonly double[]? weights;
    private readonly double[] factors;
    private readonly double[] links;
    private readonly int size;

    /// <param name="pattern">Which effect each loading multiplies.</param>
    /// <param name="loadings">A, a row of entries for each row of the data.</param>
    /// <param name="weights">W, or null for the identity.</param>
    /// <param name="workers">The threads.</param>
    public LeadElimination(FactorPattern pattern, Matrix loadings, double[]? weights, Workers workers)
    {
        Pattern = pattern;
        Loadings = loadings;
        this.weights = weights;
        size = pattern.Lead;
        factors = new double[pattern.LeadSize * size];
        links = new double[checked(pattern.Links * size)];
        double[] logDeterminants = new double[pattern.LeadGroups];
        workers.ForRanges(pattern.LeadGroups, GroupsPerPiece, 10.0 * loadings.Cells.Length, (first, end) =>
        {
            var block = new Cholesky(size);
            for (int group = first; group < end; group++)
            {
                Eliminate(group, block);
                logDeterminants[group] = block.LogDeterminant;
            }
        });
        LogDeterminant = logDeterminants.Sum();
    }

    public FactorPattern Pattern { get; }

    public Matrix Loadings { get; }

    /// <summary>Of the diagonal blocks. It is not finite if one is not positive definite.</summary>
    public double LogDeterminant { get; }

    public double Weight(int row) => weights is null ? 1 : weights[row];

    /// <summary>One row of a group's U, over its neighbours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Link(int group, int effect)
    {
        int first = Pattern.FirstLink(group);
        int count = Pattern.FirstLink(group + 1) - first;
        return links.AsSpan(first * size + effect * count, count);
    }

    /// <summary>Multiplies a group's values by L^-1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SolveLower(int group, Span<double> values)
    {
        for (int a = 0, row = group * size * size; a < size; a++, row += size)
        {
            for (int b = 0; b < a; b++)
                values[a] -= factors[row + b] * values[b];
            values[a] /= factors[row + a];
        }
    }

    /// <summary>Multiplies a group's values by L'^-1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SolveUpper(int group, Span<double> values)
    {
        for (int a = size - 1, row = (group * size + a) * size; a >= 0; a--, row -= size)
        {
            values[a] /= factors[row + a];
            for (int b = 0; b < a; b++)
                values[b] -= factors[row + b] * values[a];
        }
    }

    /// <summary>Replaces b with the solution of Hx = b, given the same for S.</summary>
    public void Solve(Span<double> values, Action<Span<double>> solveSchur)
    {
        if (Pattern is { Width: 1, Lead: 1 })
        {
            TensorPrimitives.Divide(values, factors, values);
            TensorPrimitives.Divide(values, factors, values);
            return;
        }
        Span<double> remaining = values[Pattern.LeadSize..];
        for (int group = 0; group < Pattern.LeadGroups; group++)
        {
            Span<double> effects = values.Slice(group * size, size);
            SolveLower(group, effects);
            for (int a = 0; a < size; a++)
                Kernels.ScatterScaled(remaining, Pattern.Neighbours(group), -effects[a], Link(group, a));
        }
        solveSchur(remaining);
        for (int group = 0; group < Pattern.LeadGroups; group++)
        {
            Span<double> effects = values.Slice(group * size, size);
            for (int a = 0; a < size; a++)
                effects[a] -= Kernels.GatheredDot(Link(group, a), remaining, Pattern.Neighbours(group));
            SolveUpper(group, effects);
        }
    }

    /// <summary>Writes a column's penalized least-squares residual, followed by the effects.</summary>
    public void Absorb(Span<double> values, Action<Span<double>> solveSchur)
    {
        if (Pattern.Size == 0 && weights is null)
            return;
        Span<double> effects = values.Slice(Pattern.Rows, Pattern.Size);
        effects.Clear();
        for (int row = 0; row < Pattern.Rows; row++)
            Kernels.ScatterScaled(effects, Pattern.Entries(row), values[row] * Weight(row), Loadings.Row(row));
        Solve(effects, solveSchur);
        for (int row = 0; row < Pattern.Rows; row++)
        {
            double fitted = Kernels.GatheredDot(Loadings.Row(row), effects, Pattern.Entries(row));
            values[row] = Math.Sqrt(Weight(row)) * (values[row] - fitted);
        }
    }

    private void Eliminate(int group, Cholesky block)
    {
        for (int a = 0; a < size; a++)
        {
            Span<double> link = Link(group, a);
            Span<double> lower = block.Lower.Row(a)[..(a + 1)];
            lower.Clear();
            lower[a] = 1;
            foreach (int row in Pattern.RowsOf(group))
            {
                Span<double> loading = Loadings.Row(row);
                double scaled = Weight(row) * loading[a];
                for (int b = 0; b < lower.Length; b++)
                    lower[b] += scaled * loading[b];
                Kernels.ScatterScaled(link, Pattern.LocalEntries(row), scaled, loading[size..]);
            }
        }
        block.Factor(size, tolerance: 0);
        block.Lower.Cells.CopyTo(factors.AsSpan(group * size * size));
        for (int a = 0; a < size; a++)
        {
            Span<double> link = Link(group, a);
            for (int b = 0; b < a; b++)
                Kernels.AddScaled(link, -block.Lower[a, b], Link(group, b));
            double reciprocal = 1 / block.Lower[a, a];
            foreach (ref double cell in link)
                cell *= reciprocal;
        }
    }
}
