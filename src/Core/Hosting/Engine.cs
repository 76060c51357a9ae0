using MixedLasso.Data.Tables;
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
        options.RejectUnknown(OptionTable.WhoTakes);

        using var workers = new Workers(request.Threads, progress);
        workers.Advance(0);
        Job<Result> job = request.Plan(table, workers);
        Result result = share?.Run(job, workers) ?? job.Run(workers);
        workers.Advance(1);
        return result;
    }

    public static Result Predict(string predictorJson, Table table, string optionsJson)
    {
        var options = new OptionReader(optionsJson);
        bool withRandom = options.Flag("random") ?? true;
        bool asMean = options.Choice("type", "response", "link") != "link";
        table = HostColumns.Annotate(table, options);
        options.RejectUnknown();
        var result = new Result();
        result.Arrays["prediction"] = PredictorJson.Load(predictorJson).Predict(table, withRandom, asMean);
        return result;
    }
}
