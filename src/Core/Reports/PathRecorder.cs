using MixedLasso.Data.Designs;
using MixedLasso.Penalties;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Reports;

/// <summary>
/// Adds a tuned path to a fit: its table, its coefficients, and what the user should know about the choice.
/// </summary>
internal sealed class PathRecorder(FitRecorder fit, TunedPath tuned, PathOptions options)
{
    private readonly List<Estimate> points = tuned.Path.Points;

    /// <summary>Adds a column to the path table. Columns appear in the order in which they are added.</summary>
    public void AddColumn(string name, Func<int, double> valueAt) =>
        fit.Result.Arrays[$"path.{name}"] = [.. Enumerable.Range(0, points.Count).Select(valueAt)];

    public void Record()
    {
        int candidates = tuned.Model.Weights.Candidates;
        AddColumn("n_terms", i => points[i].KeptTerms);
        AddColumn("df", i => points[i].Degrees);
        AddColumn("loglik", i => points[i].LogLikelihood);
        if (options.Refit)
            AddColumn("refit_loglik", i => tuned.Refits[i]?.LogLikelihood ?? double.NaN);
        AddColumn("criterion", i => tuned.Scores[i]);
        if (tuned.Validation is { } validation)
            RecordValidation(validation);
        AddColumn("converged", i => tuned.Converged(i) ? 1 : 0);
        AddColumn("kkt", tuned.Violation);
        AddColumn("iterations", i => points[i].Iterations);

        Obstacle[] failures =
        [
            .. Enumerable
                .Range(0, points.Count)
                .Where(i => !tuned.Converged(i))
                .Select(i => (points[i].Converged ? tuned.Refits[i]! : points[i]).Obstacle),
        ];
        fit.Report["converged"] = failures.Length == 0 && tuned.Reported.Converged && fit.IsOptimum;
        fit.Report["kkt"] = Result.Number(tuned.Violation(tuned.Chosen));
        fit.Report["lambda"] = tuned.Path.Lambdas[tuned.Chosen];
        fit.Report["chosen"] = tuned.Chosen;
        (fit.Report["penalty"], fit.Report["tune"]) = (options.PenaltyName, options.Tune);
        fit.Report["criterion_name"] = options.CrossValidates ? "Held-out error" : options.Tune.ToUpperInvariant();
        fit.Report["shrunken"] = tuned.Reported.Collinear is null;
        fit.Report["n_candidates"] = candidates;
        fit.Report["selected"] = Result.List(
            tuned
                .Reported.Support.Where(term =>
                    term < tuned.Model.Design.Terms.Length && tuned.Model.Weights.IsCandidate(term)
                )
                .Select(term => tuned.Model.Design.Terms[term].Name)
        );
        fit.Result.Arrays["penalized_coef"] = fit.Expand(tuned.Shrunken.Columns, tuned.Shrunken.Coefficients, 0);
        // A smooth has its own plot, and its basis means nothing column by column.
        Design design = tuned.Model.Design;
        int plain =
            design.Matrix.Columns - (int)design.Codings.Where(coding => coding.IsSmooth).Sum(coding => coding.Width);
        RecordCoefficients([.. tuned.Model.Columns.Deviations.Select((deviation, j) => j < plain ? deviation : 0)]);
        Describe(candidates);
        if (failures.Length > 0 && !tuned.Reported.Diverged)
        {
            fit.Warnings.Add(
                $"The fit did not converge at {failures.Length} of {points.Count} lambdas"
                    + $"{(tuned.Converged(tuned.Chosen) ? "" : ", the reported one included")}. See the path. "
                    + Advice(failures)
            );
        }
    }

    private void RecordValidation(CrossValidation validation)
    {
        AddColumn("criterion_se", i => validation.StandardErrors[i]);
        fit.Report["lambda_min"] = tuned.Path.Lambdas[validation.Minimum];
        fit.Report["lambda_1se"] = tuned.Path.Lambdas[validation.WithinOneError];
        if (validation.Failures.Length > 0)
        {
            fit.Warnings.Add(
                $"Inside the cross-validation, {validation.Failures.Length} of the fits did not converge. "
                    + Advice(validation.Failures)
            );
        }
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

    // Only columns that were ever in the model, so that a wide path stays small.
    private void RecordCoefficients(double[] deviations)
    {
        int[] columns = [.. points.SelectMany(point => point.Columns).Distinct().Order()];
        Limits.RequireMemory((double)columns.Length * points.Count, "The coefficient path");
        var values = new double[checked(columns.Length * points.Count)];
        foreach ((int row, Estimate point) in points.Index())
        {
            for (int i = 0, position = 0; i < point.Columns.Length; i++)
            {
                while (columns[position] != point.Columns[i])
                    position++;
                values[position * points.Count + row] = point.Coefficients[i];
            }
        }
        fit.Result.Arrays["path_columns"] = Array.ConvertAll(columns, j => (double)j);
        fit.Result.Arrays["path_coef"] = values;
        fit.Result.Arrays["path_sd"] = Array.ConvertAll(columns, j => deviations[j]);
    }

    private void Describe(int candidates)
    {
        string rule = tuned.Validation is { } validation
            ? $"{validation.FoldCount}-fold "
                + $"cross-validation{(options.Tune == "cv_1se" ? " within one standard error" : "")}"
            : options.Tune.ToUpperInvariant();
        Estimate chosen = tuned.Reported;
        double lambda = tuned.Path.Lambdas[tuned.Chosen];
        string penalty = options.PenaltyName.Replace('_', ' ');
        fit.Report["description"] =
            lambda == 0 && points.Count == 1
                ? "No penalty."
                : $"Penalty: {penalty}, at lambda "
                    + $"{lambda:G4}{(points.Count > 1 ? $", chosen from {points.Count} by {rule}" : "")}. "
                    + $"Kept {chosen.KeptTerms} of {candidates} "
                    + $"terms{(tuned.Refits[tuned.Chosen] is not null ? ", refitted without penalty" : "")}.";
        fit.Report["inference_note"] =
            chosen.Diverged || chosen.Limit?.IsComplete == true
                ? "The estimates are not finite, so they have no standard errors."
            : !fit.Result.Arrays.ContainsKey("vcov")
                ? chosen.Collinear is null && !options.Refit
                        ? "The estimates are shrunken, so they have no standard errors. Set 'refit' to get them."
                    : "This fit has no standard errors."
            : lambda == 0 && points.Count == 1 ? null
            : "Standard errors ignore the selection, so they overstate the evidence.";

        int skipped = (options.Lambdas?.Length ?? 0) - points.Count,
            unscored = tuned.Scores.Where((score, i) => double.IsNaN(score) && tuned.Converged(i)).Count();
        string reason = tuned.Path.End switch
        {
            PathEnd.MaxTerms => "'max_terms'",
            PathEnd.Saturation => "saturation",
            _ => "fits that did not converge",
        };
        string separation =
            $"Separation: some terms or groups predict '{tuned.Model.Design.ResponseName}' perfectly in part of the data, so";
        if (chosen.Diverged && fit.Infinite.Length == 0)
        {
            fit.Warnings.Add(
                $"{separation} their coefficients or variances have no finite estimate. "
                    + "Use the lasso or ridge with a positive lambda."
            );
        }
        else if (options.Refit && fit.Infinite.Length == 0 && tuned.Refits[tuned.Chosen] is null)
        {
            fit.Warnings.Add($"{separation} the chosen terms have no refit. The shrunken fit is reported.");
        }
        if (tuned.Path.End == PathEnd.Separation)
        {
            fit.Warnings.Add($"{separation} the path ends at lambda {tuned.Path.Lambdas[^1]:G4}.");
        }
        else if (skipped > 0)
        {
            fit.Warnings.Add(
                $"The path reached {reason}, so the {skipped} smallest of the given lambdas were not fitted."
            );
        }
        if (unscored > 0 && points.Count > 1)
            fit.Notes.Add($"{unscored} lambdas keep too many terms to be scored by {rule}.");
        if (points.Count > 1 && chosen.KeptTerms == 0 && options.Tune is "ebic" or "bic")
        {
            fit.Notes.Add(
                $"{rule} kept no term. It is strict when effects are weak or many: for prediction, try tune = \"cv\"."
            );
        }

        int changed = chosen
            .Support.Union(tuned.Shrunken.Support)
            .Except(chosen.Support.Intersect(tuned.Shrunken.Support))
            .Count();
        if (changed > 0)
        {
            fit.Notes.Add(
                $"{rule} improved on the path's best set, from {tuned.Scores[tuned.Chosen]:F2} to "
                    + $"{InformationCriterion.Score(options.Tune, chosen, tuned.Model):F2}, "
                    + $"by adding or dropping {changed} of the terms."
            );
        }

        bool atEnd = options.Refit && tuned.Polished is null
            ? ReferenceEquals(tuned.Refits[^1], tuned.Reported)
            : tuned.Chosen == points.Count - 1;
        if (
            options.Lambdas is not null
            || !atEnd
            || (chosen.KeptTerms == candidates && options.Penalty.Selects)
            || lambda == 0
        )
        {
            return;
        }
        fit.Notes.Add(
            $"The score is lowest at the end of the path, so a larger model may be better. "
                + tuned.Path.End switch
                {
                    PathEnd.MaxTerms => "Raise 'max_terms'.",
                    PathEnd.LastLambda => "Lower 'lambda_min_ratio'.",
                    _ => "These data cannot support one.",
                }
        );
    }
}
