using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.BackEnds;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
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
        ResidualKind errors = options.ReadErrors();
        if (path.Average && (errors.IsCorrelated || options.ReadVariance() is not null))
        {
            throw new InputException(
                "In em_lasso each set of terms has its own 'variance' and 'correlation', which cannot be averaged. "
                    + "Use reml_lasso for 'average'."
            );
        }
        Func<PathOptions, IPathModel> Prepare(Design design, Workers workers)
        {
            INormalBackEnd backEnd = BackEnd.Normal(design, errors, path.Scaling, settings.Published, workers, false);
            return given => backEnd.ByMaximumLikelihood(given, settings.LikelihoodScale);
        }
        FittedModel Titled(FittedModel fit) =>
            fit with
            {
                Title = errors.Extend(fit.Title, fit.Design),
                Details = fit.Details with { Correlation = errors.IsCorrelated ? errors.Name : null },
            };
        return (design, workers) =>
            Tuning.Fit(Prepare, errors.IsCorrelated ? design : design with { Time = null }, path, workers)
                .Then(fit => Titled(Describe(fit, design, settings)));
    }

    public static FittedModel Describe(FittedModel fit, Design design, MixedSettings settings) =>
        fit with
        {
            Estimator = "em_lasso",
            Title = design.Random.Length == 0 ? "Linear model" : "Linear mixed model by maximum likelihood",
            Details = fit.Details with { PublishedAlgorithm = settings.Published },
        };
}
