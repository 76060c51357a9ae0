namespace MixedLasso.Selection;

/// <summary>One lambda of a path: its fit, and the unpenalized fit of the same terms where one was made.</summary>
internal sealed record PathPoint(double Lambda, Estimate Shrunken, Estimate? Refit)
{
    /// <summary>The one that is scored and reported.</summary>
    public Estimate Fit => Refit ?? Shrunken;

    public bool Converged => Shrunken.Converged && Refit?.Converged != false;

    public double Violation => Math.Max(Shrunken.Violation, Refit?.Violation ?? 0);

    public static PathPoint[] Unrefitted(LambdaPath path) =>
        [.. path.Lambdas.Zip(path.Points, (lambda, fit) => new PathPoint(lambda, fit, null))];

    /// <summary>
    /// Refits each support once. A point gets no refit if that diverges, or if it is saturated and not the only point.
    /// </summary>
    public static PathPoint[] Refitted(IPathModel model, LambdaPath path, Action<double> progress)
    {
        PathPoint[] points = Unrefitted(path);
        var bySupport = new Dictionary<int[], Estimate>(Estimate.SameSupport);
        foreach ((int i, Estimate fit) in path.Points.Index())
        {
            if (!fit.Saturated || points.Length == 1)
            {
                int[] support = model.Weights.Hierarchy.Close(fit.Support);
                if (!bySupport.TryGetValue(support, out Estimate? refit))
                {
                    refit = fit.IsShrunken ? model.Refit(fit, support) : fit;
                    bySupport[support] = refit;
                }
                points[i] = points[i] with { Refit = refit.Diverged ? null : refit };
            }
            progress((i + 1.0) / points.Length);
        }
        return points;
    }

    /// <summary>This point with one fit in the place of another, if it has that one.</summary>
    public PathPoint With(Estimate fit, Estimate better) =>
        new(Lambda, ReferenceEquals(Shrunken, fit) ? better : Shrunken, ReferenceEquals(Refit, fit) ? better : Refit);
}
