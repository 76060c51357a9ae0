namespace MixedLasso.Tuning;

/// <summary>
/// Improves the criterion of the path's best support, one term at a time. It is for models whose terms carry very
/// different amounts of information: the penalty then admits a weakly informed true term after some noise, and no
/// support on the path is right.
/// </summary>
internal static class Stepwise
{
    /// <summary>With more candidates than this, trying every one would cost more than the path.</summary>
    public const int MostTried = 60;

    public static TEstimate Run<TEstimate>(IPathModel<TEstimate> model, TEstimate fit, string criterion)
        where TEstimate : Estimate
    {
        double Score(TEstimate estimate) =>
            estimate is { Saturated: false, Converged: true }
                ? InformationCriterion.Score(criterion, estimate, model)
                : double.PositiveInfinity;
        while (true)
        {
            TEstimate current = fit;
            TEstimate? best = model
                .TermsToReconsider(current)
                .Select(term =>
                    current.Support.Contains(term)
                        ? Array.FindAll(current.Support, other => other != term)
                        : [.. current.Support.Append(term).Order()]
                )
                .Select(support => model.Refit(current, support))
                .MinBy(Score);
            if (best is null || !(Score(best) < Score(fit)))
                return fit;
            fit = best;
        }
    }
}
