using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>The covariance of each group's random effects given the data.</summary>
internal static class EffectCovariances
{
    /// <summary>For each factor, a matrix for each fitted group. A sampled model's are its posterior's.</summary>
    public static (int Groups, IEnumerable<Matrix> Covariances)[] Of(Predictor predictor, Workers workers)
    {
        if (predictor.Random.Length == 0)
            return [];
        static (int, IEnumerable<Matrix>)[] ByGroup(IEnumerable<int> counts, Func<int, int, Matrix> covariance) =>
            [.. counts.Select((count, k) => (count, Enumerable.Range(0, count).Select(group => covariance(k, group))))];
        if (predictor.Draws is { } draws)
        {
            IEnumerable<int> counts = predictor.Random.Select(factor => factor.Groups.Count);
            return ByGroup(counts, (k, group) => OfDraws(draws, k, predictor.Random[k], group));
        }
        PredictionErrors errors = predictor.RequireErrors();
        GroupEvidence evidence = SavedEvidence.Of(predictor);
        SeriesFilter? filter = predictor.Serial is null ? null : new(predictor.Serial);
        var effects = new ConditionalEffects(evidence.Factors, filter, workers);
        IEnumerable<int> fitted = evidence.Factors.Select(factor => factor.FittedGroups);
        return ByGroup(fitted, (k, group) => effects.Covariance(k, group, errors.Roots[k]));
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
