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
        return PredictorServices.Answer(Load, table, options) ?? Predictions.OfNewRows(Load, table, options);
    }
}
