using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>Warns of estimates that are infinite or on a boundary, where standard errors mean nothing.</summary>
internal static class Regularity
{
    /// <summary>The fit with its warnings, and whether any of its standard errors would be valid.</summary>
    public static (FittedModel Fit, bool HasErrors) Check(FittedModel fit, ScoringModel model, Estimate estimate)
    {
        bool hasErrors = !estimate.Diverged;
        if (SeparatingGroups(model.Data) is { } groups)
        {
            hasErrors = false;
            fit = (fit with { Converged = false }).WithWarning(
                $"Separation: '{fit.Design.ResponseName}' never varies within a group of '{groups.Name}', so "
                    + "its variance has no finite estimate. Fit one row for each group, with no random effect."
            );
        }
        if (model.SeparationOf(estimate) is { } separation)
            return (WithSeparation(fit, separation, model.Data, estimate), hasErrors && !separation.IsComplete);
        if (hasErrors && VanishedCounts(fit, model.Data.Family.Kind) is int vanished and > 0)
        {
            string warning =
                $"The count part's mean has all but vanished in {vanished} rows whose counts are above 1, so its "
                + "coefficients are not determined. Try another 'start', or the family 'negative_binomial'.";
            return ((fit with { Converged = false }).WithWarning(warning), false);
        }
        return hasErrors && AtEdge(fit, model, estimate) is { } warned ? (warned, false) : (fit, hasErrors);
    }

    // Truncated counts with a variance linear in the mean tend to a logarithmic series as that mean falls, so their
    // likelihood is flat there.
    private static int VanishedCounts(FittedModel fit, ResponseKind family)
    {
        const double LogOfNoMean = -10;
        bool HasVanished(double linear, int row) => linear < LogOfNoMean && fit.Design.Response.Span[row] > 1;
        return fit.Design.Zeros?.Model == ZeroModel.Hurdle && family.HasTruncatedLimit
            ? fit.FixedPart.Where(HasVanished).Count()
            : 0;
    }

    // The variance is then infinite, but Laplace's approximation has a spurious maximum at a finite one.
    private static Clusters? SeparatingGroups(GeneralizedData data) =>
        data.Distribution.IsCategorical
            ? data.Design.Random.Where(CanMoveWholeGroups)
                .Select(random => random.Clusters)
                .Where(groups => groups.Count < data.Design.Rows)
                .FirstOrDefault(groups => groups.IsConstantWithin(data.Design.Response.Span))
            : null;

    // A slope on a column that changes sign within a group raises some of its rows and lowers the others.
    private static bool CanMoveWholeGroups(RandomDesign random)
    {
        bool IsSharedWithinGroups(ReadOnlyMemory<double> column, Converter<double, bool> test) =>
            random.Clusters.IsConstantWithin<bool>(Array.ConvertAll(column.ToArray(), test));
        return random.Columns.Any(column =>
            IsSharedWithinGroups(column, value => value < 0) || IsSharedWithinGroups(column, value => value > 0)
        );
    }

    private static FittedModel WithSeparation(
        FittedModel fit,
        Separation separation,
        GeneralizedData data,
        Estimate estimate
    )
    {
        Design design = fit.Design;
        int[] infinite = separation.Infinite(data.Stack, estimate.Solution.Columns);
        double[][] undetermined = Array.ConvertAll(
            separation.InDataUnits(data.Stack, estimate.Solution.Columns),
            moves => moves[..estimate.Columns.Length]
        );
        int rows = separation.Rows.DistinctBy(moved => moved.Row % design.Rows).Count();
        bool heldByPenalty = estimate is { Limit: null, IsShrunken: true };
        string names =
            InputException.List(infinite.Where(column => column > 0 || design.FollowUp is null).Select(data.NameOf))
            + (design.Categories is not null && separation.IsComplete ? " and some thresholds" : "");
        string consequence = heldByPenalty
            ? $"no standard error for {names}. Only the penalty keeps the size finite."
            : $"no finite estimate, and no standard error, for {names}. The size shown stands for infinity. "
                + "For a finite one, merge rare levels, or penalize those terms by the lasso or ridge, "
                + "without 'refit'.";
        string cause = design.FollowUp is null
            ? $"the terms predict '{design.ResponseName}' perfectly in {rows} of {design.Rows} rows"
            : "the partial likelihood rises without end, as when a level has no events";
        static bool MovesMean(double[] moves) => Array.Exists(moves, move => move != 0);
        return (fit with { Converged = fit.Converged && heldByPenalty })
            .WithSeparation(data.Stack.Parts[0].Own(infinite), Array.FindAll(undetermined, MovesMean))
            .WithWarning($"Separation: {cause}, so there is {consequence}");
    }

    /// <summary>The fit with a warning if it lies on the edge of the family's range, and otherwise null.</summary>
    private static FittedModel? AtEdge(FittedModel fit, ScoringModel model, Estimate estimate)
    {
        if (!model.Model.HasEdge)
            return null;
        model.Evaluate(estimate);
        string link = model.Data.Link.Name;

        // The likelihood jumps wherever a point of the rule crosses the edge, so it has many spurious maxima.
        if (model.Model.WeightBeyondEdge > 0.1)
        {
            return (fit with { Converged = false }).WithWarning(
                $"Under the link '{link}' the random effects reach past the edge of the family's range, so the "
                    + "quadrature is unreliable, and the fit may not be the best one. "
                    + "Use the log link, or the logit for proportions."
            );
        }
        return model.Model.HasExtremeRows || estimate is { Converged: false, Obstacle: Obstacle.Edge }
            ? fit.WithWarning(
                $"Under the link '{link}' the fit lies where some means reach the edge of the family's range, so it "
                    + "has no standard errors."
            )
            : null;
    }
}
