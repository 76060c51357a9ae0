using MixedLasso.Numerics;

namespace MixedLasso.Tuning;

/// <summary>A path with each point's score, and the point chosen.</summary>
/// <param name="Path">The shrunken fits.</param>
/// <param name="Refits">Each point's unpenalized fit, where one was made.</param>
/// <param name="Scores">The criterion, or NaN at a saturated point.</param>
/// <param name="Chosen">The first point with the lowest score.</param>
internal sealed record TunedPath<TEstimate>(LambdaPath<TEstimate> Path, TEstimate?[] Refits, double[] Scores, int Chosen)
    where TEstimate : Estimate
{
    public TEstimate Shrunken => Path.Points[Chosen];

    public TEstimate Reported => Refits[Chosen] ?? Shrunken;

    public bool Converged(int point) => Path.Points[point].Converged && Refits[point]?.Converged != false;

    public double Violation(int point) => Math.Max(Path.Points[point].Violation, Refits[point]?.Violation ?? 0);
}

internal static class TunedPath
{
    public static TunedPath<TEstimate> Run<TEstimate>(IPathModel<TEstimate> model, PathOptions options, Workers workers)
        where TEstimate : Estimate
    {
        double share = options.Refit ? 0.7 : 0.99;
        LambdaPath<TEstimate> path = LambdaPath.Run(model, options, done => workers.Advance(share * done));
        int count = path.Points.Count;
        var refits = new TEstimate?[count];
        var scores = new double[count];
        var bySupport = new Dictionary<int[], TEstimate>(EqualityComparer<int[]>.Create(
            (left, right) => left.AsSpan().SequenceEqual(right), support => support.Length));
        int chosen = -1;
        foreach ((int i, TEstimate point) in path.Points.Index())
        {
            // With one point there is nothing to compare, so saturation is no bar to reporting it.
            bool eligible = !point.Saturated || count == 1;
            if (options.Refit && eligible && !bySupport.TryGetValue(point.Support, out refits[i]))
                refits[i] = bySupport[point.Support] = point.Collinear is null ? model.Refit(point) : point;
            scores[i] = eligible ? InformationCriterion.Score(options.Tune, refits[i] ?? point, model) : double.NaN;
            if (double.IsFinite(scores[i]) && (chosen < 0 || scores[i] < scores[chosen]))
                chosen = i;
            workers.Advance(share + (0.99 - share) * (i + 1) / count);
        }
        if (chosen < 0)
            throw new InputException("Every lambda keeps too many terms for these data to compare the fits. Use larger lambdas.");

        // Only the winner is worth more starts, and a higher likelihood keeps it the winner.
        var tuned = new TunedPath<TEstimate>(path, refits, scores, chosen);
        TEstimate winner = tuned.Reported, confirmed = winner.Collinear is null ? winner : model.Confirm(winner);
        for (int i = 0; i < count; i++)
        {
            if (ReferenceEquals(refits[i] ?? path.Points[i], winner))
                scores[i] = InformationCriterion.Score(options.Tune, confirmed, model);
            refits[i] = ReferenceEquals(refits[i], winner) ? confirmed : refits[i];
            path.Points[i] = ReferenceEquals(path.Points[i], winner) ? confirmed : path.Points[i];
        }
        return tuned;
    }
}
