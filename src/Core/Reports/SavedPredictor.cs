using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Fitted.Survival;
using MixedLasso.Numerics;

namespace MixedLasso.Reports;

/// <summary>Checks that the parts of a saved <see cref="Predictor"/> fit together.</summary>
internal static class SavedPredictor
{
    public static bool IsWhole(Predictor predictor) =>
        predictor.Offsets.Concat(predictor.Zeros?.Offsets ?? []).All(offset => offset is not null)
        && predictor.Zeros is null == predictor.Errors?.Response?.Zeros is null
        && (predictor.Baseline is { } baseline ? IsWhole(baseline) : predictor.Errors?.Response?.Family != "cox")
        && (predictor.FormatVersion == 1 || predictor.Errors?.Response is not null)
        && predictor.Variants?.All(variant => variant is { Mean: >= 0 and <= 2, Repeat: >= 0 }) != false
        && predictor.Fixed.Concat(predictor.Zeros?.Fixed ?? []).Concat(predictor.LogVariance ?? []).All(term =>
            term is not null && IsWhole(term.Term) && term.Coefficients.Length == term.Term.Width
        )
        && predictor.Random.All(random =>
            random is { SelfRelatedness: null or > 0 }
            && IsWhole(random.Groups)
            && random.Terms.All(IsWhole)
            && random.Effects.Length == random.Terms.Sum(term => term.Width)
            && random.Effects.All(effects => effects?.Length == random.Groups.Count)
        )
        && (predictor.Draws is null || IsWhole(predictor.Draws, predictor))
        && (
            predictor.Serial is not { } serial
            || (
                serial.Unit > 0
                && (serial.Groups is null || IsWhole(serial.Groups))
                && serial.Times.Length == (serial.Groups?.Count ?? 1)
                && serial.Times.All(times => times is not null)
                && serial
                    .Times.Select(times => times.Length)
                    .SequenceEqual(serial.Residuals.Select(residuals => residuals?.Length ?? -1))
                && (serial.Pattern is { } pattern ? Suits(pattern, serial) : serial is { Time: not null, Visits: null })
            )
        )
        && (predictor.Errors is null || SavedErrors.AreWhole(predictor.Errors, predictor));

    private static bool IsWhole(PosteriorDraws draws, Predictor predictor)
    {
        long count = draws.Columns.Length;
        int width = predictor.Fixed.Sum(term => term.Coefficients.Length);
        bool Holds(PackedNumbers?[] byFactor, Func<Fitted.GroupEffects, long> perDraw) =>
            byFactor
                .Select(numbers => numbers?.Values.LongLength ?? -1)
                .SequenceEqual(predictor.Random.Select(factor => count * perDraw(factor)));
        bool AreColumns(int[]? columns) =>
            columns is [0, ..]
            && columns[^1] < width
            && columns.Zip(columns[1..]).All(pair => pair.First < pair.Second);
        return count > 0
            && draws.Columns.All(AreColumns)
            && draws.Coefficients.Values.Length == draws.Columns.Sum(columns => columns.LongLength)
            && Holds(draws.Effects, factor => factor.Effects.LongLength * factor.Groups.Count)
            && Holds(draws.Roots, factor => factor.Effects.LongLength * factor.Effects.Length)
            && (draws.Dispersions?.Values is not { } variances || (variances.Length == count && variances.Min() > 0));
    }

    private static bool Suits(CorrelationPattern pattern, SerialMemory serial) =>
        serial.Times.All(times => times.Length > 0 && times.Zip(times[1..]).All(pair => pair.First <= pair.Second))
        && (pattern.Name, serial.Visits) switch
        {
            (CorrelationPattern.Exchangeable, var visits) =>
                pattern.Values is [> -1 and < 1] && (visits is null || IsWhole(visits)),
            (CorrelationPattern.Arma, null) =>
                pattern.Autoregressive >= 0
                && pattern.Autoregressive <= Math.Min(pattern.Values.Length, ArmaProcess.LargestOrder)
                && serial.Times.All(times => (times[^1] - times[0]) / serial.Unit <= ArmaProcess.LongestLag + 1),
            (CorrelationPattern.Unstructured, { } visits) =>
                IsWhole(visits)
                && pattern.Values.Length == (long)visits.Count * visits.Count
                && serial.Times.All(times => times[0] >= 0 && times[^1] <= visits.Count - 1),
            _ => false,
        };

    private static bool IsWhole(Baseline baseline) =>
        (baseline.Strata is null || IsWhole(baseline.Strata))
        && baseline.Curves.Length == (baseline.Strata?.Count ?? 1)
        && baseline.Curves.All(curve =>
            curve?.Times.Values is { } times
            && times.Length == curve.LogHazards.Values.Length
            && times.Zip(times.Skip(1)).All(pair => pair.First < pair.Second)
        );

    private static bool IsWhole(TermCoding? term) =>
        term?.Variables.All(variable =>
            variable is { Width: > 0, Spline: null or { Degree: > 0 and < 4, Knots.Length: > 1 } }
            && (
                variable.Spline?.Knots is not { } knots
                || knots.Zip(knots[1..]).All(pair => pair.Second - pair.First is > 0 and < double.PositiveInfinity)
            )
            && variable.Levels?.All(level => level is not null) != false
        ) == true;

    private static bool IsWhole(Grouping groups) =>
        IsWhole(new TermCoding(groups.Variables))
        && groups.Variables.All(variable => variable.Levels is not null)
        && (
            groups.Combinations?.All(levels => levels?.Length == groups.Variables.Length)
            ?? groups.Variables.Length == 1
        );
}
