using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Inference;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>
/// Credible intervals of the linear predictor, or of a new normal response. A known group has its drawn effects, and a
/// new one has their prior.
/// </summary>
internal sealed class CredibleIntervals
{
    private const int Chunk = 256;

    private readonly Predictor predictor;
    private readonly PosteriorDraws draws;
    private readonly IntervalRequest request;
    private readonly double[] offsets;
    private readonly ReadOnlyMemory<double>[] fixedColumns;
    private readonly (ReadOnlyMemory<double>[] Columns, int[]? Groups)[] random;

    public CredibleIntervals(Predictor predictor, PosteriorDraws draws, RowSelection data, IntervalRequest request)
    {
        if (request.ForNewRow && draws.Dispersions is null)
            throw new InputException("A 'prediction' interval needs a normal response. Ask for 'confidence'.");
        this.predictor = predictor;
        this.draws = draws;
        this.request = request;
        offsets = DesignBuilder.SumOffsets(predictor.Offsets, data);
        fixedColumns =
        [
            .. predictor.Fixed.SelectMany(term =>
                term.IsDropped ? new ReadOnlyMemory<double>[term.Coefficients.Length] : term.Term.Columns(data)
            ),
        ];
        random = Array.ConvertAll(request.WithRandom || request.ForNewRow ? predictor.Random : [], factor =>
            (
                factor.Terms.SelectMany(term => term.Columns(data)).ToArray(),
                request.WithRandom ? factor.Groups.Codes(data) : null
            )
        );
    }

    /// <summary>NaN where a needed value is missing.</summary>
    public (double Lower, double Upper)[] OfRows()
    {
        var intervals = new (double, double)[offsets.Length];
        var fixedParts = new Matrix(draws.Columns.Length, Chunk);
        for (int first = 0; first < offsets.Length; first += Chunk)
        {
            int count = Math.Min(Chunk, offsets.Length - first);
            fixedParts.Cells.Clear();
            foreach ((int draw, int column, double value) in draws.Entries())
            {
                ReadOnlySpan<double> values = fixedColumns[column].Span;
                if (!values.IsEmpty)
                    Kernels.AddScaled(fixedParts.Row(draw)[..count], value, values.Slice(first, count));
            }
            for (int row = first; row < first + count; row++)
            {
                var means = new double[fixedParts.Rows];
                for (int draw = 0; draw < means.Length; draw++)
                    means[draw] = offsets[row] + fixedParts[draw, row - first];
                intervals[row] = OfRow(row, means);
            }
        }
        return intervals;
    }

    private (double Lower, double Upper) OfRow(int row, double[] means)
    {
        double weight = request.Weights?[row] ?? 1;
        double[] variances = request.ForNewRow
            ? Array.ConvertAll(draws.Dispersions!.Values, dispersion => dispersion / weight)
            : new double[means.Length];
        foreach ((int factor, (ReadOnlyMemory<double>[] columns, int[]? groups)) in random.Index())
        {
            double[] loadings = Array.ConvertAll(columns, column => column.Span[row]);
            if (groups?[row] is int group and >= 0)
                AddEffects(factor, group, loadings, means);
            else
                AddPriorVariance(factor, loadings, variances);
        }
        if (!means.Concat(variances).All(double.IsFinite))
            return (double.NaN, double.NaN);
        return variances.Min() > 0
            ? Credible.OfNormalMixture(means, variances, request.Level)
            : Credible.Interval(means, request.Level);
    }

    private void AddEffects(int factor, int group, double[] loadings, double[] means)
    {
        double[] effects = draws.Effects[factor].Values;
        int groups = predictor.Random[factor].Groups.Count;
        for (int draw = 0; draw < means.Length; draw++)
        {
            for (int a = 0; a < loadings.Length; a++)
                means[draw] += loadings[a] * effects[(draw * loadings.Length + a) * groups + group];
        }
    }

    private void AddPriorVariance(int factor, double[] loadings, double[] variances)
    {
        int size = loadings.Length;
        double[] roots = draws.Roots[factor].Values;
        var product = new double[size];
        for (int draw = 0; draw < variances.Length; draw++)
        {
            Array.Clear(product);
            for (int a = 0; a < size; a++)
                Kernels.AddScaled(product, loadings[a], roots.AsSpan((draw * size + a) * size, size));
            variances[draw] += Kernels.SumOfSquares(product);
        }
    }
}
