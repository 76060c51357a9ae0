using MixedLasso.Fitted;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>What the user should know about a path, and about the choice made on it.</summary>
internal sealed class PathMessages(TunedPath tuned, PathOptions options, FixedEffects effects)
{
    private readonly Estimate reported = tuned.Reported;
    private readonly int points = tuned.Path.Points.Count,
        candidates = tuned.Model.Weights.Candidates;
    private readonly double lambda = tuned.Path.Lambdas[tuned.Chosen];

    public string Description =>
        IsUnpenalized
            ? "No penalty."
            : $"Penalty: {options.PenaltyName.Replace('_', ' ')}, at lambda {lambda:G4}"
                + $"{(points > 1 ? $", chosen from {points} by {Rule}" : "")}. "
                + $"Kept {reported.KeptTerms} of {candidates} terms{(IsRefitted ? ", refitted without penalty" : "")}.";

    public string? InferenceNote
    {
        get
        {
            if (reported.Diverged || reported.Limit?.IsComplete == true)
                return "The estimates are not finite, so they have no standard errors.";
            if (effects.Covariance is not null)
                return IsUnpenalized ? null : "Standard errors ignore the selection, so they overstate the evidence.";
            return reported.IsShrunken && !options.Refit
                ? "The estimates are shrunken, so they have no standard errors. Set 'refit' to get them."
                : "This fit has no standard errors.";
        }
    }

    private bool IsUnpenalized => lambda == 0 && points == 1;

    private bool IsRefitted => tuned.Refits[tuned.Chosen] is not null;

    private string Rule =>
        tuned.Validation is { } validation
            ? $"{validation.FoldCount}-fold "
                + $"cross-validation{(options.Tune == "cv_1se" ? " within one standard error" : "")}"
            : options.Tune.ToUpperInvariant();

    public IEnumerable<string?> Notes()
    {
        int unscored = tuned.Scores.Where((score, i) => double.IsNaN(score) && tuned.Converged(i)).Count();
        if (unscored > 0 && points > 1)
            yield return $"{unscored} lambdas keep too many terms to be scored by {Rule}.";
        if (points > 1 && reported.KeptTerms == 0 && options.Tune is "ebic" or "bic")
        {
            yield return $"{Rule} kept no term. It is strict when effects are weak or many: "
                + "for prediction, try tune = \"cv\".";
        }
        yield return AboutPolish();
        yield return AboutEndOfPath();
    }

    public IEnumerable<string?> Warnings()
    {
        if (tuned.Validation is { Failures: { Length: > 0 } failures })
        {
            yield return $"Inside the cross-validation, {failures.Length} of the fits did not converge. "
                + Advice(failures);
        }
        yield return AboutMissingRefit();
        yield return AboutEarlyEnd();
        yield return AboutConvergence();
    }

    private static string Advice(Obstacle[] failures) =>
        failures.Max() switch
        {
            Obstacle.Rounds => "Raise 'max_iter'.",
            Obstacle.Edge => "Some means are pushed to the edge of the family's range. "
                + "Use the log link, or the logit for proportions, which has no edge.",
            _ => "More rounds would not help. Simplify the model: use fewer terms, merge rare levels, "
                + "or drop any random effect or correlation that the data cannot support.",
        };

    private string Separated(string consequence) =>
        $"Separation: some terms or groups predict '{tuned.Model.Design.ResponseName}' perfectly in part of the "
        + $"data, so {consequence}";

    private string? AboutPolish()
    {
        HashSet<int> changed = [.. reported.Support];
        changed.SymmetricExceptWith(tuned.Shrunken.Support);
        return changed.Count == 0
            ? null
            : $"{Rule} improved on the path's best set, from {tuned.Scores[tuned.Chosen]:F2} to "
                + $"{InformationCriterion.Score(options.Tune, reported, tuned.Model):F2}, "
                + $"by adding or dropping {changed.Count} of the terms.";
    }

    private string? AboutEndOfPath()
    {
        bool atEnd =
            options.Refit && tuned.Polished is null
                ? ReferenceEquals(tuned.Refits[^1], reported)
                : tuned.Chosen == points - 1;
        bool keepsAll = reported.KeptTerms == candidates && options.Penalty.Selects;
        if (options.Lambdas is not null || !atEnd || keepsAll || lambda == 0)
            return null;
        return "The score is lowest at the end of the path, so a larger model may be better. "
            + tuned.Path.End switch
            {
                PathEnd.MaxTerms => "Raise 'max_terms'.",
                PathEnd.LastLambda => "Lower 'lambda_min_ratio'.",
                _ => "These data cannot support one.",
            };
    }

    // Where the infinite coefficients are known, the model has already named them.
    private string? AboutMissingRefit() =>
        effects.Infinite.Length > 0 ? null
        : reported.Diverged
            ? Separated(
                "their coefficients or variances have no finite estimate. "
                    + "Use the lasso or ridge with a positive lambda."
            )
        : options.Refit && !IsRefitted ? Separated("the chosen terms have no refit. The shrunken fit is reported.")
        : null;

    private string? AboutEarlyEnd()
    {
        if (tuned.Path.End == PathEnd.Separation)
            return Separated($"the path ends at lambda {tuned.Path.Lambdas[^1]:G4}.");
        int skipped = (options.Lambdas?.Length ?? 0) - points;
        string reason = tuned.Path.End switch
        {
            PathEnd.MaxTerms => "'max_terms'",
            PathEnd.Saturation => "saturation",
            _ => "fits that did not converge",
        };
        return skipped > 0
            ? $"The path reached {reason}, so the {skipped} smallest of the given lambdas were not fitted."
            : null;
    }

    private string? AboutConvergence()
    {
        Obstacle[] failures =
        [
            .. Enumerable
                .Range(0, points)
                .Where(i => !tuned.Converged(i))
                .Select(i => (tuned.Path.Points[i].Converged ? tuned.Refits[i]! : tuned.Path.Points[i]).Obstacle),
        ];
        return failures.Length == 0 || reported.Diverged
            ? null
            : $"The fit did not converge at {failures.Length} of {points} lambdas"
                + $"{(tuned.Converged(tuned.Chosen) ? "" : ", the reported one included")}. See the path. "
                + Advice(failures);
    }
}
