using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Cox;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Marginal;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;

namespace MixedLasso.Models.BackEnds;

/// <summary>Picks how a likelihood is computed, from the shape of the random terms and of the errors.</summary>
internal static class BackEnd
{
    /// <param name="design">The data.</param>
    /// <param name="errors">The residual structure.</param>
    /// <param name="scaling">Of the columns.</param>
    /// <param name="published">Whether to run the paper's EM.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="byReml">False if it will be asked for maximum likelihood.</param>
    public static INormalBackEnd Normal(
        Design design,
        ResidualKind errors,
        Scaling scaling,
        bool published,
        Workers workers,
        bool byReml = true
    )
    {
        bool suitsErrors = design.Variance is null && (!errors.IsCorrelated || (byReml && errors.SuitsSubjectReml));
        if (HasIndependentSubjects(design) && suitsErrors && (design.HasMatchingId || !errors.IsCorrelated))
            return new SubjectBackEnd(new MixedData(design, scaling, workers, errors), published, workers);
        return published
            ? throw new InputException(
                "The algorithm 'em' takes one grouping factor, and the plain model of its paper. Use the default one."
            )
            : new BlockedBackEnd(design, errors, scaling, workers);
    }

    /// <param name="data">The response and the design.</param>
    /// <param name="points">Quadrature points per random effect.</param>
    /// <param name="workers">The threads.</param>
    public static MarginalLikelihood Marginal(GeneralizedData data, int points, Workers workers)
    {
        if (data.Design.FollowUp is not null)
        {
            if (data.Design.HasSharedEffects)
                throw new InputException("The family 'cox' does not take 'relatedness'.");
            return points == 1
                ? CoxLikelihood.Of(data, workers)
                : throw new InputException("The risk sets of 'cox' link the groups, so 'n_quad' must be 1.");
        }
        if (data.Design is { Random: [], Smooths: [] })
            return new IndependentRows(data, workers);
        if (HasIndependentSubjects(data.Design))
            return new SubjectQuadrature(data, points, workers);
        return points == 1
            ? new BlockedLaplace(data, workers)
            : throw new InputException(
                "Quadrature takes one grouping factor. With several, 'relatedness' or a penalized smooth, "
                    + "'n_quad' must be 1."
            );
    }

    private static bool HasIndependentSubjects(Design design) =>
        design is { Random.Length: < 2, HasSharedEffects: false };
}
