using MixedLasso.Fitted;
using MixedLasso.Penalties;

namespace MixedLasso.Selection;

/// <summary>The fitted model of a tuned path: the model's account of the chosen fit, with the path beside it.</summary>
internal static class PathDescription
{
    public static FittedModel Of(TunedPath tuned, PathOptions options)
    {
        IPathModel model = tuned.Model;
        ModelWeights? scored = options.Tune.WeighsModels && tuned.IsChoice ? new(tuned) : null;
        ModelWeights? averaged = options.Average ? scored : null;
        FittedModel fit = averaged is null ? model.Describe(tuned.Reported) : ModelAverage.Of(model, averaged);
        var messages = new PathMessages(tuned, options, fit.Fixed, averaged?.Sets.Length);
        if (scored is not null)
        {
            string? title = options.NeedsWeights ? messages.ImportanceTitle(scored.Sets.Length) : null;
            fit = fit with
            {
                Tables = fit.Tables.Add(scored.Table()),
                Vectors = fit.Vectors.Add(scored.Importance(title)),
            };
        }
        HashSet<int> collinear = [.. fit.Fixed.Collinear];
        fit = fit with
        {
            // The adaptive lasso's first fit rules terms out even at lambda 0.
            IsPrespecified = messages.IsUnpenalized && options.PenaltyName != PenaltyCatalog.Adaptive,
            Converged = fit.Converged && tuned.Reported.Converged && tuned.Points.All(point => point.Converged),
            Violation = tuned.ChosenPoint.Violation,
            Candidates = model.Weights.Candidates,
            Selected =
            [
                .. tuned.Reported.Support.Where(term =>
                    term < model.Design.Terms.Length
                    && model.Weights.IsCandidate(term)
                    && !model.Design.Terms[term].Columns.All(collinear.Contains)
                ),
            ],
            Path = PathOf(tuned, options, fit.Design.Names.Length),
            Description = messages.Description,
            InferenceNote = messages.InferenceNote,
        };
        fit = messages.Notes().Aggregate(fit, (noted, note) => noted.WithNote(note));
        return messages.Warnings().Aggregate(fit, (warned, warning) => warned.WithWarning(warning));
    }

    private static FittedPath PathOf(TunedPath tuned, PathOptions options, int columns)
    {
        IPathModel model = tuned.Model;
        SplineBasis? basis = model.Design.Smooths is [] ? null : new(model.Design);
        FixedEffects Reported(Estimate fit)
        {
            var solved = new FixedEffects(fit.Columns, fit.Coefficients);
            return basis?.Convert(solved, fit.Carried!.Bends) ?? solved;
        }
        PathRow RowOf(PathPoint point, Candidate scored) =>
            new()
            {
                Lambda = point.Lambda,
                Fixed = Reported(point.Shrunken),
                KeptTerms = point.Shrunken.KeptTerms,
                Degrees = point.Shrunken.Degrees,
                LogLikelihood = point.Shrunken.LogLikelihood,
                RefitLogLikelihood = options.Refit ? point.Refit?.LogLikelihood ?? double.NaN : null,
                Score = scored.Score,
                ScoreError = scored.Error,
                Converged = point.Converged,
                Violation = point.Violation,
                Iterations = point.Shrunken.Iterations,
            };
        double[] deviations = [.. model.Columns.Deviations];
        int smoothColumns = (int)model.Design.Codings.Where(coding => coding.IsSmooth).Sum(coding => coding.Width);
        deviations.AsSpan(^smoothColumns..).Clear();
        Array.Resize(ref deviations, columns);
        return new FittedPath
        {
            Penalty = options.PenaltyName,
            Tune = options.Tune.Name,
            CriterionName = options.Tune.CrossValidates ? "Held-out error" : tuned.Criterion.Title,
            Rows =
            [
                .. tuned.Points.Select((point, i) => model.Describe(RowOf(point, tuned.Scored[i]), point.Shrunken)),
            ],
            Chosen = tuned.Chosen,
            IsShrunken = tuned.Reported.IsShrunken,
            Deviations = deviations,
            Validated = tuned.Validation is null
                ? null
                : (TuningRule.Best(tuned.Scored), TuningRule.WithinOneError(tuned.Scored)),
        };
    }
}
