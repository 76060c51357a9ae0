using MixedLasso.Data.Designs;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>The two calls that every interface makes: a table and JSON options in, a result out.</summary>
internal static class Engine
{
    /// <param name="table">The data.</param>
    /// <param name="optionsJson">See docs/c-interface.md.</param>
    /// <param name="progress">Takes the fraction done, on the calling thread, and returns false to cancel.</param>
    public static Result Fit(Table table, string optionsJson, Func<double, bool>? progress = null)
    {
        var options = new OptionReader(optionsJson);
        if (HostServices.Answer(table, options) is { } answer)
            return answer;
        table = HostColumns.Annotate(table, options);
        var request = new FitRequest(options);
        TaskShare? share = TaskShare.Read(options);
        PartitionProtocol? partitions = PartitionProtocol.Read(options, request.DesignRequest);
        options.RejectUnknown(OptionTable.WhoTakes);

        using BedFile? genotypes = request.GenotypesPath is { } path ? new(path) : null;
        using var workers = new Workers(request.Threads, progress);
        if (partitions is not null)
            return partitions.Run(table, workers);
        workers.Advance(0);
        Design design = request.Build(table, genotypes, workers);
        try
        {
            Job<Result> job = request.Plan(design, workers);
            Result result = share?.Run(job, workers) ?? job.Run(workers);
            workers.Advance(1);
            return result;
        }
        catch (InputException error) when (error.IsAboutMemory)
        {
            throw new InputException($"{error.Message} {DesignMemory.Describe(design)}");
        }
    }

    public static Result Predict(string predictorJson, Table table, string optionsJson)
    {
        var options = new OptionReader(optionsJson);
        string? evidence = options.Text("evidence");
        Predictor Load() => PredictorJson.Load(predictorJson, evidence);
        if (PredictorServices.Answer(Load, table, options) is { } answer)
            return answer;
        bool withRandom = options.Flag("random") ?? true;
        bool allowsNew = options.Flag("host_new_levels") ?? true;
        string type = options.Choice("type", PredictionScale.Types) ?? PredictionScale.Response;
        double[]? times = PredictorServices.ReadTimes(options, type);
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

        Predictor predictor = Load();
        using BedFile? genotypes = path is null ? null : new(path);
        table = VariantMatching.AddTo(table, genotypes, predictor.Variants);
        double[] linear = predictor.Predict(table, withRandom);
        if (withRandom && !allowsNew)
            predictor.RequireKnownGroups(table);
        if (type == PredictionScale.Survival && predictor.RequireBaseline() is var baseline && interval == "none")
            return PredictorServices.SurvivalCurves(baseline, linear, predictor.PredictStrata(table), times);
        double[]? zeros = PredictionScale.IsOfCountPart(type) ? null : predictor.PredictZeros(table);
        if (interval == "none")
            return PredictorServices.OnScale(predictor, type, linear, zeros);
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
