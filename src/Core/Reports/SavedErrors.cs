using MixedLasso.Fitted;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;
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
        && (errors.Coefficients is { } coefficients ? IsWhole(coefficients, predictor) : errors.WithoutCoefficients is not null)
        && (errors.Response is null || IsWhole(errors.Response, predictor.Link))
        && (errors.Evidence is null || (errors.Response is not null && IsWhole(errors.Evidence, errors, predictor)));

    private static bool IsWhole(CoefficientErrors coefficients, Predictor predictor)
    {
        int[] bounded = [-1, .. coefficients.Positions, predictor.Fixed.Sum(term => term.Coefficients.Length)];
        return bounded.Zip(bounded[1..]).All(pair => pair.First < pair.Second)
            && coefficients.Covariance.Values.Length == Math.Pow(coefficients.Positions.Length, 2);
    }

    private static bool IsWhole(FittedResponse response, string? link) =>
        response.MeanWeight > 0
        && ResponseCatalog.All.Any(kind => kind.Name == response.Family)
        && response.With(link).ArgumentCount == response.Arguments.Values.Length
        && response.Arguments.Values.All(value => value >= 0);

    private static bool IsWhole(GroupEvidence evidence, PredictionErrors errors, Predictor predictor)
    {
        int? visits = predictor.Serial?.Times.Sum(times => times.Length);
        int rows = visits ?? evidence.Factors.FirstOrDefault()?.Groups.Length ?? 0;
        int? coupled = evidence.Serial?.Columns.Length ?? evidence.Factors.FirstOrDefault()?.Cross.Length;
        bool IsColumn(PackedNumbers? column) => column?.Values.Length is int length && (length == 1 || length == rows);
        bool Fits(FactorEvidence? factor, int k)
        {
            int groups = predictor.Random[k].Groups.Count;
            return factor?.Groups.Length == rows
                && factor.Groups.Distinct().Order().SequenceEqual(Enumerable.Range(0, groups))
                && factor.Loadings.Length == errors.Roots[k].Rank
                && factor.Loadings.All(IsColumn)
                && factor.Cross.Length == coupled
                && factor.Cross.All(column => column?.Values.Length == (long)groups * errors.Roots[k].Rank);
        }
        return evidence.Factors.Length == predictor.Random.Length
            && (coupled == 0 || coupled == errors.Coefficients?.Positions.Length)
            && evidence.Factors.Select(Fits).All(fits => fits)
            && (evidence.Serial is { } serial
                ? visits is not null && serial.Columns.Append(serial.RootPrecisions).All(IsColumn)
                : visits is null);
    }
}
