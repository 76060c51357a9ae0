using System.Numerics.Tensors;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The information that is left once the random effects have taken their share. A weighted column x becomes
/// (x - Ac, c) for c = (I + A'A)^-1 A'x, whose square is x'(I + AA')^-1 x.
/// </summary>
internal sealed class MixedWhitener
{
    private readonly SubjectRows layout;
    private readonly ICorrelation? correlation;
    private readonly double[] roots;
    private readonly Matrix loadings;
    private readonly Matrix projections;

    /// <param name="layout">The subjects.</param>
    /// <param name="rootWeights">By sorted row.</param>
    /// <param name="rowLoadings">Z Lambda, by sorted row.</param>
    /// <param name="correlation">The working correlation, if any.</param>
    /// <param name="multiplier">Of the whole result.</param>
    public MixedWhitener(
        SubjectRows layout,
        double[] rootWeights,
        Matrix rowLoadings,
        ICorrelation? correlation,
        double multiplier
    )
    {
        this.layout = layout;
        this.correlation = correlation;
        roots = Array.ConvertAll(rootWeights, root => root * multiplier);
        loadings = rowLoadings.Transposed();
        int size = loadings.Rows;
        projections = new Matrix(size, roots.Length);
        var factor = new Cholesky(size);
        var solved = new double[size];
        for (int subject = 0; subject < layout.Subjects; subject++)
        {
            Range rows = layout.RowsOf(subject);
            for (int a = 0; a < size; a++)
            {
                for (int i = rows.Start.Value; i < rows.End.Value; i++)
                    loadings[a, i] *= rootWeights[i];
                correlation?.Whiten(subject, loadings.Row(a)[rows]);
                for (int b = 0; b <= a; b++)
                    factor.Lower[a, b] = (a == b ? 1 : 0) + Kernels.Dot(loadings.Row(a)[rows], loadings.Row(b)[rows]);
            }
            factor.Factor(size, tolerance: 0);
            for (int i = rows.Start.Value; i < rows.End.Value; i++)
            {
                for (int a = 0; a < size; a++)
                    solved[a] = loadings[a, i];
                factor.Solve(solved);
                for (int a = 0; a < size; a++)
                    projections[a, i] = solved[a];
            }
        }
    }

    public void Whiten(ReadOnlySpan<double> column, Span<double> whitened)
    {
        int size = loadings.Rows;
        layout.Sort(column, whitened);
        TensorPrimitives.Multiply(whitened[..roots.Length], roots, whitened);
        int[] starts = layout.Starts;
        for (int subject = 0; subject + 1 < starts.Length && correlation is not null; subject++)
            correlation.Whiten(subject, whitened[layout.RowsOf(subject)]);
        Span<double> shares = whitened[roots.Length..];
        for (int a = 0; a < size; a++)
            SubjectRuns.Dots(starts, projections.Row(a), whitened, shares[a..], size);
        for (int a = 0; a < size; a++)
            SubjectRuns.Subtract(starts, loadings.Row(a), shares[a..], size, whitened);
    }
}
