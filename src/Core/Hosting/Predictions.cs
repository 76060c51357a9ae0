using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Fitted.Survival;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>Reads the options of a prediction, and gives it on the scale that they ask for.</summary>
internal static class Predictions
{
    public static Result OfNewRows(Func<Predictor> load, Table table, OptionReader options)
    {
        bool withRandom = options.Flag("random") ?? true;
        bool allowsNew = options.Flag("host_new_levels") ?? true;
        string type = options.Choice("type", PredictionScale.Types) ?? PredictionScale.Response;
        double[]? times = ReadTimes(options, type);
        string interval = options.Choice("interval", "none", "confidence", "prediction") ?? "none";
        double? level = options.Number("level", value => value is > 0 and < 1, "between 0 and 1");
        if (interval == "none" && level is not null)
            throw new InputException("'level' applies only with an 'interval'.");
        string? weights = options.Text("weights");
        if (interval != "prediction" && weights is not null)
            throw new InputException("'weights' applies only with the 'interval' 'prediction'.");
        table = HostColumns.Annotate(table, options);
        string? path = options.Text(OptionTable.Genotypes.Name);
        options.RejectUnknown();

        Predictor predictor = load();
        using BedFile? genotypes = path is null ? null : new(path);
        table = VariantMatching.AddTo(table, genotypes, predictor.Variants);
        double[] linear = predictor.Predict(table, withRandom);
        if (withRandom && !allowsNew)
            predictor.RequireKnownGroups(table);
        if (type == PredictionScale.Survival && predictor.RequireBaseline() is var baseline && interval == "none")
            return SurvivalCurves(baseline, linear, predictor.PredictStrata(table), times);
        double[]? zeros = PredictionScale.IsOfCountPart(type) ? null : predictor.PredictZeros(table);
        if (interval == "none")
            return OnScale(predictor, type, linear, zeros);
        var request = new IntervalRequest(level ?? 0.95, interval == "prediction", withRandom, Weights(table, weights));
        using var workers = new Workers(Environment.ProcessorCount);
        bool asMean = type != PredictionScale.Link;
        (double Lower, double Upper)[] ends = predictor.Intervals(table, linear, request, asMean, workers);
        bool wasWeighted = predictor.Errors?.Response?.IsWeighted == true;
        string[] warnings = wasWeighted && request is { ForNewRow: true, Weights: null }
            ? ["The fit had weights or trials, and these intervals are for a weight of 1. Set 'weights' for others."]
            : [];
        return new Result
        {
            Report = { ["warnings"] = Result.List(warnings) },
            Arrays =
            {
                ["fit"] = PredictionScale.Of(predictor, type, linear, zeros).Single().Values,
                ["lwr"] = Array.ConvertAll(ends, end => end.Lower),
                ["upr"] = Array.ConvertAll(ends, end => end.Upper),
            },
        };
    }

    /// <summary>From the columns that a simulation takes.</summary>
    public static Result OfFittedRows(Predictor predictor, Table rows, OptionReader options)
    {
        string type = options.Choice("type", PredictionScale.Types) ?? PredictionScale.Response;
        double[]? times = ReadTimes(options, type);
        options.RejectUnknown();
        double[] linear = rows.Numbers(ResponseSimulation.Linear);
        if (type == PredictionScale.Survival && predictor.RequireBaseline() is var baseline)
            return SurvivalCurves(baseline, linear, SurvivalSimulation.StrataOf(baseline, rows), times);
        double[]? zeros = predictor.Zeros is null ? null : rows.Numbers(ResponseSimulation.Zeros);
        return OnScale(predictor, type, linear, zeros);
    }

    /// <summary>An empty result, but for the 'labels' of an ordered response.</summary>
    public static Result Labelled(Predictor predictor) =>
        predictor.Errors?.Response?.Categories?.Labels is { } labels
            ? new() { Report = { ["labels"] = Result.List(labels) } }
            : new();

    /// <summary>Predictions of some type. Where they are positions among 'labels', the report lists those.</summary>
    private static Result OnScale(Predictor predictor, string type, double[] linear, double[]? zeros)
    {
        Result result = type == PredictionScale.Class ? Labelled(predictor) : new();
        foreach ((string name, double[] values) in PredictionScale.Of(predictor, type, linear, zeros))
            result.Arrays[name] = values;
        return result;
    }

    /// <summary>The option 'times', of a prediction of some type.</summary>
    private static double[]? ReadTimes(OptionReader options, string type) =>
        options.Numbers("times", double.IsFinite, "finite numbers") is var times && type == PredictionScale.Survival
            ? times
            : times is null ? null
            : throw new InputException("'times' applies only with the 'type' 'survival'.");

    /// <summary>The array 'survival.TIME' for each time.</summary>
    private static Result SurvivalCurves(Baseline baseline, double[] linear, int[] strata, double[]? times)
    {
        var result = new Result();
        foreach ((double time, double[] chances) in baseline.Survival(linear, strata, times))
            result.Arrays[$"survival.{NumericColumn.Label(time)}"] = chances;
        return result;
    }

    private static double[]? Weights(Table table, string? name)
    {
        double[]? weights = name is null ? null : table.Numbers(name);
        return Array.FindIndex(weights ?? [], weight => weight is <= 0 or double.PositiveInfinity) is int row and >= 0
            ? throw new InputException(
                $"'weights' must be positive and finite, but is {weights![row]} in row {row + 1} (counting from 1)."
            )
            : weights;
    }
}
