using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>The covariance of each group's random effects given the data.</summary>
internal static class EffectCovariances
{
    /// <summary>For each grouping factor, a matrix for each group. A sampled model's are its posterior's.</summary>
    public static IEnumerable<Matrix>[] Of(Predictor predictor, Workers workers)
    {
        if (predictor.Random.Length == 0)
            return [];
        IEnumerable<Matrix>[] ByGroup(Func<int, int, Matrix> covariance) =>
            [
                .. predictor.Random.Select((factor, k) =>
                    Enumerable.Range(0, factor.Groups.Count).Select(group => covariance(k, group))
                ),
            ];
        if (predictor.Draws is { } draws)
            return ByGroup((k, group) => OfDraws(draws, k, predictor.Random[k], group));
        PredictionErrors errors = predictor.RequireErrors();
        GroupEvidence evidence = SavedEvidence.Of(predictor);
        SeriesFilter? filter = predictor.Serial is null ? null : new(predictor.Serial);
        var effects = new ConditionalEffects(evidence.Factors, filter, workers);
        return ByGroup((k, group) => effects.Covariance(k, group, errors.Roots[k]));
    }

    private static Matrix OfDraws(PosteriorDraws draws, int number, GroupEffects factor, int group)
    {
        int size = factor.Effects.Length;
        var centred = new Matrix(size, draws.Columns.Length);
        for (int a = 0; a < size; a++)
        {
            double[] values =
            [
                .. Enumerable
                    .Range(0, centred.Columns)
                    .Select(draw => draws.Effects[number].Values[(draw * size + a) * factor.Groups.Count + group]),
            ];
            Kernels.CentreAndScale(values, values.Average(), 1 / Math.Sqrt(values.Length - 1), centred.Row(a));
        }
        return centred * centred.Transposed();
    }
}
