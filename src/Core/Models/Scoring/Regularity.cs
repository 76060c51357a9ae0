using MixedLasso.Data.Designs;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>Warns of estimates that are infinite or on a boundary, where standard errors mean nothing.</summary>
internal static class Regularity
{
    /// <summary>False if no standard error of the fit is valid.</summary>
    public static bool Check(FitRecorder fit, ScoringModel model, Estimate reported)
    {
        bool groupsSeparate = WarnOfSeparatingGroups(fit, model.Data);
        if (model.SeparationOf(reported) is not { } separation)
            return !groupsSeparate && !reported.Diverged && !WarnOfEdge(fit, model, reported);

        Design design = model.Design;
        fit.Infinite = separation.Infinite(model.Columns);
        fit.Undetermined = separation.InDataUnits(model.Columns, reported.Columns);
        bool heldByPenalty = reported is { Limit: null, Collinear: null };
        fit.IsOptimum &= heldByPenalty;
        string names = InputException.List(fit.Infinite.Select(column => design.Names[column]));
        fit.Warnings.Add(
            $"Separation: the terms predict '{design.ResponseName}' perfectly in {separation.Rows.Length} of "
                + $"{design.Rows} rows, so there is "
                + (
                    heldByPenalty
                        ? $"no standard error for {names}. Only the penalty keeps the size finite."
                        : $"no finite estimate, and no standard error, for {names}. The size shown stands for "
                            + "infinity. For a finite one, merge rare levels, or penalize those terms by the lasso or "
                            + "ridge, without 'refit'."
                )
        );
        return !groupsSeparate && !reported.Diverged && !separation.IsComplete;
    }

    // The variance is then infinite, but Laplace's approximation has a false peak at a finite one.
    private static bool WarnOfSeparatingGroups(FitRecorder fit, GeneralizedData data)
    {
        Design design = data.Design;
        RandomDesign? separating =
            data.Family is BinomialFamily && Array.TrueForAll(data.Response, value => value is 0 or 1)
                ? Array.Find(design.Random, random => random.Clusters.IsConstantWithin(design.Response.Span))
                : null;
        if (separating is not null)
        {
            fit.IsOptimum = false;
            fit.Warnings.Add(
                $"Separation: '{design.ResponseName}' never varies within a group of '{separating.Clusters.Name}', so "
                    + "its variance has no finite estimate. Fit one row for each group, with no random effect."
            );
        }
        return separating is not null;
    }

    private static bool WarnOfEdge(FitRecorder fit, ScoringModel model, Estimate reported)
    {
        if (!model.Model.HasEdge)
            return false;
        model.Evaluate(reported);

        // The likelihood jumps wherever a point of the rule crosses the edge, so it has many false peaks.
        if (model.Model.WeightBeyondEdge > 0.1)
        {
            fit.IsOptimum = false;
            fit.Warnings.Add(
                $"Under the link '{model.Data.Link.Name}' the random effects reach past the edge of the family's "
                    + "range, so the quadrature is unreliable, and the fit may not be the best one. "
                    + "Use the log link, or the logit for proportions."
            );
            return true;
        }
        if (!model.Model.HasExtremeRows && reported is not { Converged: false, Obstacle: Obstacle.Edge })
            return false;
        fit.Warnings.Add(
            $"Under the link '{model.Data.Link.Name}' the fit lies where some means reach the edge of the family's "
                + "range, so it has no standard errors."
        );
        return true;
    }
}
