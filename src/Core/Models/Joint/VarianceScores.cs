using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Marginal;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>
/// Tests the random effects that a fit lacks. Each costs one pass over the rows for each effect that the fit has.
/// </summary>
internal sealed class VarianceScores
{
    private readonly RandomDesign random;
    private readonly SubjectRows layout;
    private readonly RowsAtModes rows;
    private readonly MixedWhitener whitener;
    private readonly int size;
    private readonly double variance;
    private readonly bool hasSigma;

    /// <param name="random">All candidates.</param>
    /// <param name="effects">Those of the fit.</param>
    /// <param name="factor">Of their relative covariance, in the data's units.</param>
    /// <param name="model">Their model.</param>
    /// <param name="fit">Its fit.</param>
    public VarianceScores(RandomDesign random, int[] effects, Matrix factor, IReducedModel model, Estimate fit)
    {
        this.random = random;
        layout = new SubjectRows(random.Clusters.Codes, null, null);
        rows = model.RowsAt(fit);
        size = effects.Length;
        variance = model.VarianceOf(fit);
        hasSigma = model.HasSigma;
        var design = new Matrix(size, layout.Count);
        foreach ((int a, int effect) in effects.Index())
            layout.Sorted(random.Columns[effect].Span).CopyTo(design.Row(a));
        double[] roots = Array.ConvertAll(layout.Sorted(rows.Information), Math.Sqrt);
        whitener = new MixedWhitener(layout, roots, design.Transposed() * (factor * Math.Sqrt(variance)), null, 1);
    }

    public VarianceProfile Along(int effect)
    {
        ReadOnlySpan<double> column = random.Columns[effect].Span;
        var whitened = new double[layout.Count + layout.Subjects * size];
        whitener.Whiten(column, whitened);
        var information = new double[layout.Subjects];
        var squares = new double[layout.Subjects];
        for (int subject = 0; subject < layout.Subjects; subject++)
        {
            double score = 0;
            double marginal = 0;
            double squared = 0;
            for (int position = layout.Starts[subject]; position < layout.Starts[subject + 1]; position++)
            {
                int row = layout.RowAt(position);
                score += column[row] * rows.Scores[row];
                marginal += column[row] * rows.MarginalScores[row];
                squared += whitened[position] * whitened[position];
            }
            ReadOnlySpan<double> shares = whitened.AsSpan(layout.Count + subject * size, size);
            information[subject] = variance * (squared + Kernels.ShortDot(shares, shares));

            // A small variance v moves the subject's mode by v * score, and Laplace's determinant with it.
            squares[subject] = variance * score * (2 * marginal - score);
        }
        return new VarianceProfile(information, squares, hasSigma ? layout.Count : null);
    }
}
