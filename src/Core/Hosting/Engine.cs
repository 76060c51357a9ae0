using System.Text.Json.Nodes;
using MixedLasso.Data.Checks;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Models.Bayes;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Glmm;
using MixedLasso.Models.Gsmm;
using MixedLasso.Models.Joint;
using MixedLasso.Models.MeanCovariance;
using MixedLasso.Models.Pgee;
using MixedLasso.Models.Reml;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Resampling;
using MixedLasso.Selection;

namespace MixedLasso.Hosting;

/// <summary>The two calls that every interface makes: a table and JSON options in, a result out.</summary>
internal static class Engine
{
    private static readonly OrderedDictionary<string, Model> Models = new()
    {
        // Maximum likelihood would understate the variances of a small half.
        ["em_lasso"] = new(EmLassoFit.Read, SeveralFactors: true, Split: new(TestedBy: "reml_lasso")),
        ["reml_em"] = new(
            options => RemlFit.Read(options, "reml_em"),
            DesignRequest.ReadSeries,
            true,
            new(HasAic: false, TestedBy: "reml_lasso")
        ),
        ["reml_lasso"] = new(options => RemlFit.Read(options, "reml_lasso"), DesignRequest.ReadSeries, true),
        ["glmm_lasso"] = new(GlmmFit.Read, SeveralFactors: true),
        ["pgee"] = new(PgeeFit.Read, DesignRequest.ReadSeries, Split: new(HasAic: false)),
        ["gsmm"] = new(GsmmFit.Read, DesignRequest.ReadSeries),
        ["joint_lasso"] = new(JointFit.Read),
        ["robust_meancov"] = new(MeanCovarianceFit.Read, MeanCovarianceFit.Request),
        ["bayes_select"] = new(
            BayesFit.Read,
            Split: new(Refusal: "bayes_select has no tests. Its inclusion probabilities allow for the selection.")
        ),
    };

    public static IEnumerable<string> ModelNames => Models.Keys;

    /// <param name="table">The data.</param>
    /// <param name="optionsJson">See docs/c-interface.md.</param>
    /// <param name="progress">Takes the fraction done, on the calling thread, and returns false to cancel.</param>
    public static Result Fit(Table table, string optionsJson, Func<double, bool>? progress = null)
    {
        var options = new OptionReader(optionsJson);
        if (HostServices.Answer(table, options) is { } answer)
            return answer;
        table = HostColumns.Annotate(table, options);
        string name = options.Choice("model", [.. Models.Keys])
            ?? throw new InputException("The option 'model' is required.");
        Model model = Models[name];
        DesignRequest request = (model.Request ?? DesignRequest.Read)(options);
        int threads = options.Count("threads", 1, Limits.Threads) ?? Environment.ProcessorCount;
        using var workers = new Workers(threads, progress);
        TaskShare? share = TaskShare.Read(options);
        Estimator fit = model.Read(options);
        Func<Design, Workers, ReportWriter, Job<Result>> plan =
            ReadResampling(options, model) ?? ((rows, threads, writer) => fit(rows, threads).Then(writer.Write));
        options.RejectUnknown();
        request = request with { AssumesNormal = options.WasRead("family") && !options.Has("family") };

        workers.Advance(0);
        Design design = DesignBuilder.Build(table, request, workers);
        if (design.Random.Length > 1 && !model.SeveralFactors)
        {
            throw new InputException(
                $"{name} does not take the grouping factors {Nesting.Names(design)} together. "
                    + $"These models do: {InputException.List(Models.Keys.Where(own => Models[own].SeveralFactors))}."
            );
        }
        var writer = new ReportWriter(request.Formula, new DataChecks(design, request, workers));
        Job<Result> job = plan(design, workers, writer);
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

    private static Func<Design, Workers, ReportWriter, Job<Result>>? ReadResampling(OptionReader options, Model model)
    {
        if (options.Choice("resample", "stability", "split_inference") is not { } method)
            return null;
        var stability = method == "stability" ? Stability.Read(options) : null;
        var inference = stability is null ? SplitInference.Read(options, model.Split ?? new()) : null;
        string? unit = options.Text("unit");
        _ = options.Count("seed", 0);
        FittedModel Refit(Design half, JsonObject changes, Workers threads)
        {
            OptionReader own = options.With(changes);
            return Models[own.Text("model")!].Read(own)(half, threads).Run(threads);
        }
        return (design, workers, writer) =>
        {
            var resampler = new Resampler(design, options, unit, Refit, workers);
            return stability is null
                ? inference!(resampler).Then(writer.Write)
                : stability(resampler).Then(writer.Write);
        };
    }

    /// <param name="Read">Checks the model's options, and returns the fit to run.</param>
    /// <param name="Request">Reads the options about the design, where the model has more than the usual ones.</param>
    /// <param name="SeveralFactors">Whether it takes nested and crossed grouping factors.</param>
    /// <param name="Split">Its part in split inference, where that is not the usual one.</param>
    private sealed record Model(
        Func<OptionReader, Estimator> Read,
        Func<OptionReader, DesignRequest>? Request = null,
        bool SeveralFactors = false,
        SplitRole? Split = null
    );
}
