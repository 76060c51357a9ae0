using MixedLasso.Data.Designs;
using MixedLasso.Models.Crossed;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Models.EmLasso;

/// <summary>em_lasso: the penalized linear mixed model, with variances by maximum likelihood at every lambda.</summary>
internal static class EmLassoFit
{
    private const string Title = "Linear mixed model by maximum likelihood";

    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        var settings = new MixedSettings(
            Published: options.Choice("algorithm", "fast", "em") == "em",
            LikelihoodScale: options.Choice("lambda_scale", "glmnet", "likelihood") == "likelihood"
        );

        // EM creeps up to its tolerance and stops there, where the fast algorithm's last step lands well inside it.
        PathOptions path = PathOptions.Read(
            options,
            settings.Published ? new PathDefaults(Tolerance: 1e-8) : new PathDefaults()
        );
        return (design, workers) =>
        {
            FitRecorder fit =
                design.Random.Length > 1
                    ? RunCrossed(design, path, settings, workers)
                    : Run(design, path, settings, workers);
            fit.Report["algorithm"] = settings.Published ? "em" : "fast";
            return fit.Finish();
        };
    }

    private static FitRecorder RunCrossed(Design design, PathOptions path, MixedSettings settings, Workers workers)
    {
        if (settings.LikelihoodScale)
            throw new InputException("The lambda scale 'likelihood' takes one grouping factor.");
        TunedPath tuned = TunedPath.Run(
            (rows, threads) => new CrossedLinear(rows, path.Scaling, settings.Published, threads).ByMaximumLikelihood,
            design,
            path,
            workers
        );
        return CrossedRecorder.Record("em_lasso", Title, tuned, path, workers);
    }

    private static FitRecorder Run(Design design, PathOptions path, MixedSettings settings, Workers workers)
    {
        TunedPath tuned = TunedPath.Run(
            (rows, threads) =>
            {
                var data = new MixedData(rows, path.Scaling, threads);
                return options => new LinearMixedModel(data, options, settings, threads);
            },
            design,
            path,
            workers
        );
        return MixedRecorder.Record(
            "em_lasso",
            design.Random.Length == 0 ? "Linear model" : Title,
            tuned,
            path,
            workers
        );
    }
}
