using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Fitted.Survival;
using MixedLasso.Numerics;

namespace MixedLasso.Reports;

/// <summary>Saves and loads a <see cref="Predictor"/>.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    Converters = [typeof(ExpressionConverter), typeof(PackedNumbersConverter)]
)]
[JsonSerializable(typeof(Predictor))]
internal sealed partial class PredictorJson : JsonSerializerContext
{
    public static string Save(Predictor predictor) => JsonSerializer.Serialize(predictor, Default.Predictor);

    public static Predictor Load(string json) =>
        SavedJson.Read(Encoding.UTF8.GetBytes(json), root =>
            root.Deserialize(Default.Predictor) is { } predictor && IsWhole(predictor)
                ? predictor
                : throw new JsonException("Its parts do not fit together.")
        );

    /// <summary>A predictor with the evidence that its fit holds as an array, if that is given in base 64.</summary>
    public static Predictor Load(string json, string? evidence)
    {
        Predictor predictor = Load(json);
        if (evidence is null)
            return predictor;
        double[] numbers = Base64.IsValid(evidence)
            ? PackedNumbersConverter.FromBytes(Convert.FromBase64String(evidence))
            : throw new InputException("'evidence' must be little-endian doubles in base 64.");
        return predictor with { Errors = predictor.RequireErrors() with { Evidence = new(numbers) } };
    }

    private static bool IsWhole(Predictor predictor) =>
        predictor.Offsets.Concat(predictor.Zeros?.Offsets ?? []).All(offset => offset is not null)
        && predictor.Zeros is null == predictor.Errors?.Response?.Zeros is null
        && (predictor.Baseline is { } baseline ? IsWhole(baseline) : predictor.Errors?.Response?.Family != "cox")
        && (predictor.FormatVersion == 1 || predictor.Errors?.Response is not null)
        && predictor.Variants?.All(variant => variant is { Mean: >= 0 and <= 2, Repeat: >= 0 }) != false
        && predictor.Fixed.Concat(predictor.Zeros?.Fixed ?? []).All(term =>
            term is not null && IsWhole(term.Term) && term.Coefficients.Length == term.Term.Width
        )
        && predictor.Random.All(random =>
            random is not null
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
            )
        )
        && (predictor.Errors is null || SavedErrors.AreWhole(predictor.Errors, predictor));

    private static bool IsWhole(PosteriorDraws draws, Predictor predictor)
    {
        long count = draws.Columns.Length;
        int width = predictor.Fixed.Sum(term => term.Coefficients.Length);
        bool Holds(PackedNumbers?[] byFactor, Func<GroupEffects, long> perDraw) =>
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
