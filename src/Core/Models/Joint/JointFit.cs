using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Penalties;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>joint_lasso: selects the fixed and the random effects together.</summary>
internal static class JointFit
{
    public static Estimator Read(ModelOptions options)
    {
        PathOptions path = options.ReadPath();
        if (path.PenaltyName != PenaltyCatalog.Adaptive)
        {
            throw new InputException(
                "joint_lasso has only the penalty 'adaptive', whose weights put its two kinds of effect on one scale."
            );
        }

        ResponseChoice family = ReadResponse(options);

        // The model makes its own first fit, so the tuning must not.
        return (design, workers) => Run(design, family, path with { PenaltyName = "adaptive_lasso" }, workers);
    }

    // Under the other links, a wide random slope soon gives a mean that the family cannot have.
    private static ResponseChoice ReadResponse(ModelOptions options)
    {
        ResponseChoice family = options.ReadResponse();
        string[] links = family.Kind.Name == "binomial" ? ["logit", "probit", "cloglog"] : family.Kind.Links[..1];
        return links.Contains(family.Link.Name)
            ? family
            : throw new InputException(
                $"joint_lasso does not take the link '{family.Link.Name}' for the family '{family.Kind.Name}'. "
                    + $"It takes {InputException.List(links)}, and glmm_lasso takes the others."
            );
    }

    private static Job<FittedModel> Run(Design design, ResponseChoice family, PathOptions path, Workers workers) =>
        Tuning
            .Plan<JointModel>(
                (rows, threads) => options => new JointModel(rows, family, options, threads),
                design,
                path,
                workers
            )
            .Then(result => Describe(result.Model, result.Tuned, path));

    private static FittedModel Describe(JointModel model, TunedPath tuned, PathOptions path)
    {
        FittedModel fit = PathDescription.Of(tuned, path);

        // An average is not a fit, so it has no scores.
        NamedVector? scores = path.Average ? null : model.ScoresOfAbsent(tuned.Reported);
        return fit with
        {
            Estimator = "joint_lasso",
            Title = fit.Family is { } family
                ? $"Generalized linear mixed model with selected fixed and random effects: {family.Title}"
                : "Linear mixed model with selected fixed and random effects",
            Vectors = scores is null ? fit.Vectors : fit.Vectors.Add(scores),
        };
    }
}
