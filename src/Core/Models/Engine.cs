using MixedLasso.Data;
using MixedLasso.Models.EmLasso;
using MixedLasso.Numerics;
using MixedLasso.Results;

namespace MixedLasso.Models;

/// <summary>The two calls that every interface makes: a table and JSON options in, a result out.</summary>
internal static class Engine
{
    /// <param name="table">The data.</param>
    /// <param name="optionsJson">See docs/c-interface.md.</param>
    /// <param name="progress">Takes the fraction done, on the calling thread, and returns false to cancel.</param>
    public static Result Fit(Table table, string optionsJson, Func<double, bool>? progress = null)
    {
        var options = new OptionReader(optionsJson);
        _ = options.Choice("model", "em_lasso") ?? throw new InputException("The option 'model' is required.");
        var request = new DesignRequest(
            options.Text("formula") ?? throw new InputException("The option 'formula' is required."),
            options.Text("weights"), options.Texts("columns"), options.Texts("column_terms"));
        var workers = new Workers(options.Count("threads", 1, Limits.Threads) ?? Environment.ProcessorCount, progress);
        EmLassoOptions own = EmLassoOptions.Read(options);
        options.RejectUnknown();

        workers.Advance(0);
        Result result = EmLassoFit.Run(DesignBuilder.Build(table, request, workers), own, workers);
        result.Report["formula"] = request.Formula;
        workers.Advance(1);
        return result;
    }

    public static Result Predict(string predictorJson, Table table, string optionsJson)
    {
        var options = new OptionReader(optionsJson);
        bool withRandom = options.Flag("random") ?? true;

        // With the identity link the two types are the same.
        _ = options.Choice("type", "response", "link");
        options.RejectUnknown();
        var result = new Result();
        result.Arrays["prediction"] = PredictorJson.Load(predictorJson).Predict(table, withRandom);
        return result;
    }
}
