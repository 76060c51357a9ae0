using MixedLasso.Fitted;
using MixedLasso.Penalties;

namespace MixedLasso.Selection;

/// <summary>The fitted model of a tuned path: the model's account of the chosen fit, with the path beside it.</summary>
internal static class PathDescription
{
    public static FittedModel Of(TunedPath tuned, PathOptions options)
    {
        IPathModel model = tuned.Model;
        FittedModel fit = model.Describe(tuned.Reported);
        var messages = new PathMessages(tuned, options, fit.Fixed);
        fit = fit with
        {
            Converged =
                fit.Converged
                && tuned.Reported.Converged
                && Enumerable.Range(0, tuned.Path.Points.Count).All(tuned.Converged),
            Violation = tuned.Violation(tuned.Chosen),
            Candidates = model.Weights.Candidates,
            Selected =
            [
                .. tuned.Reported.Support.Where(term =>
                    term < model.Design.Terms.Length && model.Weights.IsCandidate(term)
                ),
            ],
            Path = PathOf(tuned, options),
            Description = messages.Description,
            InferenceNote = messages.InferenceNote,
        };
        fit = messages.Notes().Aggregate(fit, (noted, note) => noted.WithNote(note));
        return messages.Warnings().Aggregate(fit, (warned, warning) => warned.WithWarning(warning));
    }

    private static FittedPath PathOf(TunedPath tuned, PathOptions options)
    {
        PathRow RowOf(Estimate point, int i) =>
            new()
            {
                Lambda = tuned.Path.Lambdas[i],
                Fixed = new FixedEffects(point.Columns, point.Coefficients),
                KeptTerms = point.KeptTerms,
                Degrees = point.Degrees,
                LogLikelihood = point.LogLikelihood,
                RefitLogLikelihood = options.Refit ? tuned.Refits[i]?.LogLikelihood ?? double.NaN : null,
                Score = tuned.Scores[i],
                ScoreError = tuned.Validation?.StandardErrors[i],
                Converged = tuned.Converged(i),
                Violation = tuned.Violation(i),
                Iterations = point.Iterations,
            };
        IPathModel model = tuned.Model;
        double[] deviations = [.. model.Columns.Deviations];
        int smoothColumns = (int)model.Design.Codings.Where(coding => coding.IsSmooth).Sum(coding => coding.Width);
        deviations.AsSpan(^smoothColumns..).Clear();
        return new FittedPath
        {
            Penalty = options.PenaltyName,
            Tune = options.Tune,
            CriterionName = options.CrossValidates ? "Held-out error" : options.Tune.ToUpperInvariant(),
            Rows = [.. tuned.Path.Points.Select((point, i) => model.Describe(RowOf(point, i), point))],
            Chosen = tuned.Chosen,
            IsShrunken = tuned.Reported.IsShrunken,
            Deviations = deviations,
            Validated = tuned.Validation is { } validation ? (validation.Minimum, validation.WithinOneError) : null,
        };
    }
}
