using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Reads a predictor's <see cref="GroupEvidence"/>, and checks that it fits the other parts.</summary>
internal static class SavedEvidence
{
    /// <param name="predictor">With random effects or correlated errors.</param>
    /// <param name="remedy">Ends the message if the fit has no evidence.</param>
    public static GroupEvidence Of(Predictor predictor, string remedy = "")
    {
        PredictionErrors errors = predictor.RequireErrors();
        if (errors.Evidence is not { Values: var numbers })
        {
            const string Apart = "This needs the fit's array 'evidence', as the option of that name.";
            throw new InputException($"{errors.WithoutEvidence ?? Apart} {remedy}".TrimEnd());
        }
        bool[] areRelated = Array.ConvertAll(predictor.Random, factor => factor.AreRelated);
        var evidence = GroupEvidence.FromNumbers(numbers, areRelated, predictor.Serial is not null);
        return evidence is not null && errors.Response is not null && IsWhole(evidence, errors, predictor)
            ? evidence
            : throw new InputException("The saved model is damaged: its 'evidence' does not fit its other parts.");
    }

    private static bool IsWhole(GroupEvidence evidence, PredictionErrors errors, Predictor predictor)
    {
        int? visits = predictor.Serial?.Times.Sum(times => times.Length);
        int rows = visits ?? evidence.Factors.FirstOrDefault()?.Groups.Length ?? 0;
        int coupled = evidence.Factors.FirstOrDefault()?.Cross.Length ?? 0;
        bool IsNoneOrAll(int columns) => columns == 0 || columns == errors.Coefficients?.Positions.Length;
        bool IsColumn(PackedNumbers column) => column.Values.Length == 1 || column.Values.Length == rows;
        bool Fits(FactorEvidence factor, int k)
        {
            long all = predictor.Random[k].Groups.Count;
            int groups = factor.Groups.Distinct().Count();
            return factor.Groups.Length == rows
                && (factor.Relatedness is null ? groups == all : groups <= all)
                && (factor.Relatedness is not { } lower || lower.Values.Length == all * (all + 1) / 2)
                && factor.Groups.Distinct().Order().SequenceEqual(Enumerable.Range(0, groups))
                && factor.Loadings.Length == errors.Roots[k].Rank
                && factor.Loadings.All(IsColumn)
                && factor.Cross.Length == coupled
                && factor.Cross.All(column => column.Values.Length == (long)groups * errors.Roots[k].Rank);
        }
        return IsNoneOrAll(coupled)
            && IsNoneOrAll(evidence.Serial?.Columns.Length ?? 0)
            && evidence.Factors.Select(Fits).All(fits => fits)
            && (evidence.Serial is not { } serial || serial.Columns.Append(serial.RootPrecisions).All(IsColumn));
    }
}
