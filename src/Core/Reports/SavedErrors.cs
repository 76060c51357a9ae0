using MixedLasso.Fitted;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Responses;

namespace MixedLasso.Reports;

/// <summary>Checks that a saved predictor's <see cref="PredictionErrors"/> fit its other parts.</summary>
internal static class SavedErrors
{
    public static bool AreWhole(PredictionErrors errors, Predictor predictor) =>
        (predictor.UngatheredGroups is not null || errors.Roots.Length == predictor.Random.Length)
        && errors.Roots.Zip(predictor.Random).All(pair =>
            pair.First is { Rank: > 0 } root && root.Cells.Values.Length == (long)root.Rank * pair.Second.Effects.Length
        )
        && errors is not { Coefficients: null, WithoutCoefficients: null }
        && (errors.Coefficients is null || IsWhole(errors.Coefficients, predictor))
        && (errors.Response is null || IsWhole(errors.Response, predictor.Link));

    private static bool IsWhole(CoefficientErrors coefficients, Predictor predictor)
    {
        long count = coefficients.Positions.Length;
        int[] bounded = [-1, .. coefficients.Positions, predictor.Fixed.Sum(term => term.Coefficients.Length)];
        return bounded.Zip(bounded[1..]).All(pair => pair.First < pair.Second)
            && coefficients.Covariance.Values.Length == count * (count + 1) / 2;
    }

    private static bool IsWhole(FittedResponse response, string? link) =>
        response.MeanWeight > 0
        && ResponseCatalog.All.Any(kind => kind.Name == response.Family)
        && response.With(link).ArgumentCount == response.Arguments.Values.Length
        && response.Arguments.Values.All(value => value >= 0);
}
