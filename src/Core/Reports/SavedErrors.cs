using MixedLasso.Data.Designs;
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

    private static bool IsWhole(ResponseCategories categories) =>
        categories.Values is { Length: > 1 } values
        && values.Zip(values[1..]).All(pair => pair.First < pair.Second)
        && (
            categories.Labels is not { } labels
            || (!labels.Contains(null) && values.SequenceEqual(labels.Select((_, level) => level + 1.0)))
        );

    private static bool IsWhole(FittedResponse response, string? link) =>
        response.MeanWeight > 0
        && Array.Find(ResponseCatalog.All, kind => kind.Name == response.Family) is { } kind
        && (response.Categories is { } categories ? kind.IsOrdered && IsWhole(categories) : !kind.IsOrdered)
        && (response.Zeros is not { } zeros || (Enum.IsDefined(zeros) && kind.Counts is not null))
        && response.With(link).Parameters is var parameters
        && parameters.Length == response.Arguments.Values.Length
        && parameters.Zip(response.Arguments.Values).All(pair => pair.First.Admits(pair.Second));
}
