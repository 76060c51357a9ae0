using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.BackEnds;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Linear;
using MixedLasso.Options;
using MixedLasso.Selection;

namespace MixedLasso.Models.EmLasso;

/// <summary>em_lasso: the penalized linear mixed model, with variances by maximum likelihood at every lambda.</summary>
internal static class EmLassoFit
{
    public static Estimator Read(ModelOptions options)
    {
        var settings = new MixedSettings(
            Published: options.Get(OptionTable.Algorithm) == "em",
            LikelihoodScale: options.Get(OptionTable.LambdaScale) == "likelihood"
        );
        PathOptions path = options.ReadPath();

        // EM converges linearly and stops just inside its tolerance. A last Newton step lands well inside.
        if (settings.Published && !options.WasGiven(OptionTable.Tolerance))
            path = path with { Tolerance = 1e-8 };
        return (design, workers) =>
            Tuning.Fit(Prepare(path, settings), design, path, workers).Then(fit => Describe(fit, design, settings));
    }

    public static FittedModel Describe(FittedModel fit, Design design, MixedSettings settings) =>
        fit with
        {
            Estimator = "em_lasso",
            Title = design.Random.Length == 0 ? "Linear model" : "Linear mixed model by maximum likelihood",
            Details = fit.Details with { PublishedAlgorithm = settings.Published },
        };

    private static ModelPreparation<IPathModel> Prepare(PathOptions path, MixedSettings settings) =>
        (design, workers) =>
        {
            INormalBackEnd backEnd = BackEnd.Normal(
                design,
                IndependentErrors.Kind,
                path.Scaling,
                settings.Published,
                workers
            );
            return options => backEnd.ByMaximumLikelihood(options, settings.LikelihoodScale);
        };
}
