using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Selection;

/// <summary>A path with each point's score, and the point chosen.</summary>
/// <param name="Model">The model on all of the data.</param>
/// <param name="Path">The shrunken fits.</param>
/// <param name="Refits">Each point's unpenalized fit, where one was made.</param>
/// <param name="Scores">The criterion, or NaN at a point that cannot be scored.</param>
/// <param name="Chosen">The point to report.</param>
/// <param name="Validation">The cross-validation, if that gave the scores.</param>
internal sealed record TunedPath(
    IPathModel Model,
    LambdaPath Path,
    Estimate?[] Refits,
    double[] Scores,
    int Chosen,
    CrossValidation? Validation
)
{
    public Estimate Shrunken => Path.Points[Chosen];

    /// <summary>A better set than any on the path, if <see cref="Stepwise"/> found one.</summary>
    public Estimate? Polished { get; set; }

    public Estimate Reported => Polished ?? Refits[Chosen] ?? Shrunken;

    public bool Converged(int point) => Path.Points[point].Converged && Refits[point]?.Converged != false;

    /// <summary>Puts one fit in the place of another, wherever that stands.</summary>
    public void Replace(Estimate fit, Estimate better)
    {
        Polished = ReferenceEquals(Polished, fit) ? better : Polished;
        for (int i = 0; i < Refits.Length; i++)
        {
            Refits[i] = ReferenceEquals(Refits[i], fit) ? better : Refits[i];
            Path.Points[i] = ReferenceEquals(Path.Points[i], fit) ? better : Path.Points[i];
        }
    }

    public double Violation(int point) => Math.Max(Path.Points[point].Violation, Refits[point]?.Violation ?? 0);

    public static FittedModel Fit(
        ModelPreparation<IPathModel> prepare,
        Design design,
        PathOptions options,
        Workers workers
    ) => PathDescription.Of(Run(prepare, design, options, workers).Tuned, options);

    public static (TModel Model, TunedPath Tuned) Run<TModel>(
        ModelPreparation<TModel> prepare,
        Design design,
        PathOptions options,
        Workers workers
    )
        where TModel : class, IPathModel
    {
        double share =
            options.CrossValidates ? 0.15
            : options.Refit ? 0.7
            : 0.99;
        int[]? folds =
            options.CrossValidates && options.Lambdas is not { Length: 1 }
                ? Folds.Assign(design, options.FoldCount, options.Seed)
                : null;
        if (folds is not null)
            workers.Share?.Announce(folds.Max() + 1);
        TModel model = AdaptiveLasso.Create(prepare(design, workers), options);
        LambdaPath path = LambdaPath.Run(model, options, done => workers.Advance(share * done));
        void Later(double done) => workers.Advance(share + (0.99 - share) * done);

        List<Estimate> points = path.Points;
        Estimate?[] refits = options.Refit
            ? Refit(model, points, folds is null ? Later : _ => { })
            : new Estimate?[points.Count];
        CrossValidation? validation =
            folds is null || points.Count == 1
                ? null
                : CrossValidation.Run(
                    prepare,
                    design,
                    folds,
                    options with
                    {
                        Lambdas = [.. path.Lambdas],
                    },
                    workers,
                    Later
                );

        // A fit that failed may be running towards an unbounded likelihood, so it must not win.
        bool IsSound(int i) => (refits[i] ?? points[i]).Converged;
        bool anySound = options.MaxIterations is null && Enumerable.Range(0, points.Count).Any(IsSound);
        double Score(int i) =>
            anySound && !IsSound(i) ? double.NaN
            : options.CrossValidates
                ? (options.Refit && refits[i] is null ? double.NaN : validation?.Means[i] ?? double.NaN)
            : points[i].Saturated && points.Count > 1 ? double.NaN
            : InformationCriterion.Score(options.Tune, refits[i] ?? points[i], model);
        double[] scores = [.. Enumerable.Range(0, points.Count).Select(Score)];
        validation = validation is null ? null : validation with { Means = scores };

        int chosen =
            points.Count == 1 ? 0
            : options.Tune == "cv_1se" ? validation!.WithinOneError
            : Array.IndexOf(scores, scores.Where(double.IsFinite).DefaultIfEmpty(double.MaxValue).Min());
        if (chosen < 0)
        {
            throw new InputException(
                "Every lambda keeps too many terms for these data to compare the fits. Use larger lambdas."
            );
        }

        // Only the winner is worth more starts, and a higher likelihood keeps it the winner.
        Estimate winner = refits[chosen] ?? points[chosen],
            confirmed = winner.Collinear is null ? winner : model.Confirm(winner);
        var tuned = new TunedPath(model, path, refits, scores, chosen, validation);
        tuned.Replace(winner, confirmed);
        for (int i = 0; i < points.Count; i++)
            scores[i] = Score(i);
        if (refits[chosen] is not null && !options.CrossValidates && points.Count > 1)
        {
            Estimate polished = Stepwise.Run(model, confirmed, options);
            tuned.Polished = ReferenceEquals(polished, confirmed) ? null : polished;
        }
        return (model, tuned);
    }

    /// <summary>
    /// The unpenalized fit of each point's support, made once per support. Null if it ran away, or is saturated and
    /// not the only point.
    /// </summary>
    public static Estimate?[] Refit(
        IPathModel model,
        List<Estimate> points,
        Action<double> progress
    )
    {
        var refits = new Estimate?[points.Count];
        var bySupport = new Dictionary<int[], Estimate>(
            EqualityComparer<int[]>.Create(
                (left, right) => left.AsSpan().SequenceEqual(right),
                support => support.Length
            )
        );
        foreach ((int i, Estimate point) in points.Index())
        {
            if ((!point.Saturated || points.Count == 1) && !bySupport.TryGetValue(point.Support, out refits[i]))
            {
                refits[i] = bySupport[point.Support] = point.Collinear is null
                    ? model.Refit(point, point.Support)
                    : point;
            }
            progress((i + 1.0) / points.Count);
        }
        return Array.ConvertAll(refits, refit => refit?.Diverged == true ? null : refit);
    }
}
