using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Selection;

/// <summary>Runs a model's path, scores it, chooses a point, and searches around that point for a better set.</summary>
internal static class Tuning
{
    public static Job<FittedModel> Fit(
        ModelPreparation<IPathModel> prepare,
        Design design,
        PathOptions options,
        Workers workers
    ) => Plan(prepare, design, options, workers).Then(result => PathDescription.Of(result.Tuned, options));

    /// <summary>The job's tasks are the folds of a cross-validation.</summary>
    public static Job<(TModel Model, TunedPath Tuned)> Plan<TModel>(
        ModelPreparation<TModel> prepare,
        Design design,
        PathOptions options,
        Workers workers
    )
        where TModel : class, IPathModel
    {
        design = design.WithHierarchy(options);
        double pathShare =
            options.Tune.CrossValidates ? 0.15
            : options.Refit ? 0.7
            : 0.99;
        void AfterPath(double done) => workers.Advance(pathShare + (0.99 - pathShare) * done);
        FoldFits? folds =
            options.Tune.CrossValidates && options.Lambdas is not { Length: 1 }
                ? new FoldFits(prepare, design, options, workers)
                : null;

        TaskSet<(TModel, TunedPath)> RunPath()
        {
            TModel model = AdaptiveLasso.Create(prepare(design, workers), options);
            LambdaPath path = LambdaPath.Run(model, options, done => workers.Advance(pathShare * done));
            (TModel, TunedPath) Finish(CrossValidation? validation)
            {
                PathPoint[] points = options.Refit
                    ? PathPoint.Refitted(model, path, folds is null ? AfterPath : _ => { })
                    : PathPoint.Unrefitted(path);
                return (model, Search(Choose(model, points, path.End, validation, options), options));
            }
            return folds is null || path.Points.Count == 1
                ? new(_ => [], _ => Finish(null))
                : folds.At([.. path.Lambdas]).Then(Finish) with
                {
                    Progress = AfterPath,
                };
        }
        return new(folds?.Count ?? 0, RunPath);
    }

    private static TunedPath Choose(
        IPathModel model,
        PathPoint[] points,
        PathEnd end,
        CrossValidation? validation,
        PathOptions options
    )
    {
        ICriterion criterion = options.Tune.Formula is { } formula
            ? new InformationCriterion(options.Tune.Title, fit => formula(fit, model))
            : validation ?? CrossValidation.NotRun;
        Candidate[] Score(PathPoint[] path) => [.. new PathSearch(path, options).Propose(criterion)];

        Candidate[] scored = Score(points);
        int chosen = points.Length == 1 ? 0 : options.Tune.Choose(scored);
        if (chosen < 0)
        {
            throw new InputException(
                "Every lambda keeps too many terms for these data to compare the fits. Use larger lambdas."
            );
        }
        var tuned = new TunedPath(model, points, end, criterion, scored, chosen) { Validation = validation };

        // Only the winner is worth more starting values, and a higher likelihood keeps it the winner.
        Estimate winner = points[chosen].Fit;
        if (winner.IsShrunken)
            return tuned;
        tuned = tuned.With(winner, model.Confirm(winner));
        return tuned with { Scored = Score(tuned.Points) };
    }

    private static TunedPath Search(TunedPath tuned, PathOptions options)
    {
        if (!options.Refit || !options.Penalty.Selects || !options.Tune.WeighsModels || !tuned.IsChoice)
            return tuned;
        var search = new Stepwise(tuned.Model, tuned.Scored, options);
        Candidate[] found = [.. search.Propose(tuned.Criterion)];
        int best = TuningRule.Best(found);
        bool improves = best >= 0 && found[best].Score < tuned.Scored[tuned.Chosen].Score - Stepwise.LeastGain;
        if (improves)
            found[best] = tuned.Criterion.Score(tuned.Model.Confirm(found[best].Fit));
        return tuned with
        {
            Search = new(found, search.WasExhaustive, search.WasCutShort),
            Improved = improves ? found[best] : null,
        };
    }
}
