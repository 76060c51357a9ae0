using MixedLasso.Data;
using MixedLasso.Models.Bayes;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Glmm;
using MixedLasso.Models.Joint;
using MixedLasso.Models.MeanCovariance;
using MixedLasso.Models.Pgee;
using MixedLasso.Models.Reml;
using MixedLasso.Numerics;
using MixedLasso.Results;

namespace MixedLasso.Models;

/// <summary>The two calls that every interface makes: a table and JSON options in, a result out.</summary>
internal static class Engine
{
    private static readonly OrderedDictionary<string, Model> Models = new()
    {
        ["em_lasso"] = new(EmLassoFit.Read),
        ["reml_em"] = new(options => RemlFit.Read(options, "reml_em"), DesignRequest.ReadSeries),
        ["reml_lasso"] = new(options => RemlFit.Read(options, "reml_lasso"), DesignRequest.ReadSeries),
        ["glmm_lasso"] = new(GlmmFit.Read),
        ["pgee"] = new(PgeeFit.Read, DesignRequest.ReadSeries),
        ["gsmm"] = new(GsmmFit.Read, DesignRequest.ReadSeries),
        ["joint_lasso"] = new(JointFit.Read),
        ["robust_meancov"] = new(MeanCovarianceFit.Read, MeanCovarianceFit.Request),
        ["bayes_select"] = new(BayesFit.Read),
    };

    /// <param name="table">The data.</param>
    /// <param name="optionsJson">See docs/c-interface.md.</param>
    /// <param name="progress">Takes the fraction done, on the calling thread, and returns false to cancel.</param>
    public static Result Fit(Table table, string optionsJson, Func<double, bool>? progress = null)
    {
        var options = new OptionReader(optionsJson);
        Model model = Models[
            options.Choice("model", [.. Models.Keys]) ?? throw new InputException("The option 'model' is required.")
        ];
        DesignRequest request = (model.Request ?? DesignRequest.Read)(options);
        var workers = new Workers(options.Count("threads", 1, Limits.Threads) ?? Environment.ProcessorCount, progress);
        Func<Design, Workers, Result> run = model.Read(options);
        options.RejectUnknown();

        workers.Advance(0);
        Result result = run(DesignBuilder.Build(table, request, workers), workers);
        result.Report["formula"] = request.Formula;
        workers.Advance(1);
        return result;
    }

    public static Result Predict(string predictorJson, Table table, string optionsJson)
    {
        var options = new OptionReader(optionsJson);
        bool withRandom = options.Flag("random") ?? true;
        bool asMean = options.Choice("type", "response", "link") != "link";
        options.RejectUnknown();
        var result = new Result();
        result.Arrays["prediction"] = PredictorJson.Load(predictorJson).Predict(table, withRandom, asMean);
        return result;
    }

    /// <param name="Read">Checks the model's options, and returns the fit to run.</param>
    /// <param name="Request">Reads the options about the design, where the model has more than the usual ones.</param>
    private sealed record Model(
        Func<OptionReader, Func<Design, Workers, Result>> Read,
        Func<OptionReader, DesignRequest>? Request = null
    );
}
