using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>What the user should know about a path, and about the choice made on it.</summary>
/// <param name="tuned">The path.</param>
/// <param name="options">Its options.</param>
/// <param name="effects">Those that are reported.</param>
/// <param name="averaged">The number of sets of which they are the average, if they are one.</param>
internal sealed class PathMessages(TunedPath tuned, PathOptions options, FixedEffects effects, int? averaged)
{
    private const string IgnoresSelection =
        "Standard errors ignore the selection, so they overstate the evidence. For p-values, see split_inference.";

    private readonly Estimate reported = tuned.Reported;
    private readonly int points = tuned.Points.Length;
    private readonly int candidates = tuned.Model.Weights.Candidates;
    private readonly double lambda = tuned.ChosenPoint.Lambda;

    public string Description =>
        IsUnpenalized ? "No penalty."
        : averaged is int sets
            ? $"Average of {sets} sets of terms, weighted by {Rule}. The best has {reported.KeptTerms} of {candidates}."
        : $"Penalty: {options.PenaltyName.Replace('_', ' ')}, at lambda {lambda:G4}"
                + $"{(points > 1 ? $", chosen from {points} by {Rule}" : "")}. "
                + $"Kept {reported.KeptTerms} of {candidates} terms{(IsRefitted ? ", refitted without penalty" : "")}.";

    public string? InferenceNote
    {
        get
        {
            if (reported.Diverged || reported.Limit?.IsComplete == true)
                return "The estimates are not finite, so they have no standard errors.";
            if (effects.Covariance is not null && averaged is not null)
                return "Standard errors include the spread among the sets averaged, but intervals from them are rough.";
            if (effects.Covariance is not null)
                return IsUnpenalized ? null : IgnoresSelection;
            return reported.IsShrunken && !options.Refit
                ? "The estimates are shrunken, so they have no standard errors. Set 'refit' to get them."
                : "This fit has no standard errors.";
        }
    }

    public bool IsUnpenalized => lambda == 0 && points == 1;

    private bool IsRefitted => tuned.ChosenPoint.Refit is not null || tuned.Improved is not null;

    private string Rule => tuned.Criterion.Title + options.Tune.Qualifier;

    public string ImportanceTitle(int sets) =>
        tuned.Search.WasExhaustive
            ? $"Importance: summed weights over all {sets} sets that have a fit"
            : $"Importance: summed weights over only the {sets} sets that were scored";

    public IEnumerable<string?> Notes()
    {
        int unscored = tuned.Points.Where((point, i) => point.Converged && double.IsNaN(tuned.Scored[i].Score)).Count();
        if (unscored > 0 && points > 1)
            yield return $"{unscored} lambdas keep too many terms to be scored by {Rule}.";
        yield return AboutFolds();
        yield return AboutEmptySet();
        yield return AboutSearch();
        yield return AboutHierarchy();
        yield return AboutEndOfPath();
    }

    public IEnumerable<string?> Warnings()
    {
        if (tuned.Validation is { Failures: { Length: > 0 } failures })
        {
            yield return $"Inside the cross-validation, {failures.Length} of the fits did not converge. "
                + Advice(failures);
        }
        if (tuned.Search.WasCutShort)
            yield return $"The search stopped while {Rule} was still falling. Use a stricter rule, or set 'max_terms'.";
        yield return DesignMessages.AboutAliased(tuned.Model.AliasedTerms);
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

    private string? AboutFolds() =>
        tuned is { Validation: not null, Model.Design: { FoldUnits: { } name } design }
        && !Nesting.HoldsAll(design, Nesting.Units(design, name)!)
            ? $"The folds split only the groups of {name}, so the held-out error is that for new groups of {name} "
                + "among the same groups of the other factors."
            : null;

    private string? AboutEmptySet()
    {
        if (!tuned.IsChoice || reported.KeptTerms > 0)
            return null;
        string advice = options.Tune.IsStrict
            ? "It is strict when effects are weak or many: try bayes_select with prior = \"spike_slab\", or for "
                + "prediction tune = \"cv\". "
            : "";
        return $"{Rule} kept no term. {advice}See \"Which method to use\", in docs/choosing.md.";
    }

    private string? AboutSearch()
    {
        if (tuned.Improved is not { } improved)
            return null;
        (int[] dropped, int[] added) = TermSets.Between(tuned.ChosenPoint.Fit.Support, improved.Fit.Support);
        return $"{Rule} improved on the path's best set, from {tuned.Scored[tuned.Chosen].Score:F2} to "
            + $"{improved.Score:F2}, by adding or dropping {dropped.Length + added.Length} of the terms.";
    }

    private string? AboutHierarchy()
    {
        Term[] terms = tuned.Model.Design.Terms;
        int[] kept = Array.FindAll(reported.Support, term => term < terms.Length);
        if (IsUnpenalized || HierarchyRule.Breaches(terms, kept) is not [_, ..] breaches)
            return null;
        return $"The model has {InputException.List(breaches)} without all of the lower-order terms, so it depends "
            + "on centring and on reference levels. "
            + (
                options.IsHierarchical
                    ? "'hierarchy' gives way where a term is unpenalized and its margin is excluded."
                    : "Set 'hierarchy' to true to keep them together."
            );
    }

    private string? AboutEndOfPath()
    {
        bool atEnd =
            options.Refit && tuned.Improved is null
                ? ReferenceEquals(tuned.Points[^1].Refit, reported)
                : tuned.Chosen == points - 1;
        bool keepsAll = reported.KeptTerms == candidates && options.Penalty.Selects;
        if (options.Lambdas is not null || !atEnd || keepsAll || lambda == 0)
            return null;
        return "The score is lowest at the end of the path, so a larger model may be better. "
            + tuned.End switch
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
        if (tuned.End == PathEnd.Separation)
            return Separated($"the path ends at lambda {tuned.Points[^1].Lambda:G4}.");
        if (points == 1 && tuned.End == PathEnd.Saturation && options.Lambdas is null && tuned.Improved is null)
        {
            return "The path's second lambda already keeps too many terms, so it offered no choice. "
                + "For a positive response with little noise, try em_lasso on its log.";
        }

        int skipped = (options.Lambdas?.Length ?? 0) - points;
        string reason = tuned.End switch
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
            .. tuned
                .Points.Where(point => !point.Converged)
                .Select(point => (point.Shrunken.Converged ? point.Fit : point.Shrunken).Obstacle),
        ];
        return failures.Length == 0 || reported.Diverged
            ? null
            : $"The fit did not converge at {failures.Length} of {points} lambdas"
                + $"{(tuned.ChosenPoint.Converged ? "" : ", the reported one included")}. See the path. "
                + Advice(failures);
    }
}
