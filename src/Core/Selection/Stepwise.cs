using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Selection;

/// <summary>
/// Improves the criterion of the path's best support, one term at a time. It is for models whose terms carry very
/// different amounts of information: the penalty then admits a weakly informed true term after some noise, and no
/// support on the path is right.
/// </summary>
internal static class Stepwise
{
    /// <summary>With more candidates than this, trying every one would cost more than the path.</summary>
    public const int MostTried = 60;

    public static Estimate Run(IPathModel model, Estimate fit, PathOptions options)
    {
        double Score(Estimate estimate) =>
            estimate is { Saturated: false, Converged: true } && estimate.KeptTerms <= options.MaxTerms
                ? InformationCriterion.Score(options.Tune, estimate, model)
                : double.PositiveInfinity;
        while (true)
        {
            Estimate current = fit;
            Estimate? best = model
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

    /// <summary>
    /// If there are <see cref="Absorption"/>'s terms, those that are out, when they are few, and the weakest term that
    /// is in.
    /// </summary>
    public static IEnumerable<int> AroundAbsorbed(
        IPathModel model,
        Estimate fit,
        Func<Estimate, Matrix> covarianceOf
    )
    {
        (Design design, TermWeights weights, int[] absorbed) = (model.Design, model.Weights, model.AbsorbedTerms());
        if (absorbed.Length == 0 || !fit.Converged)
            return [];
        Matrix covariance = covarianceOf(fit);
        double Strength(int term) =>
            design
                .Terms[term]
                .Columns.Select(column => Array.BinarySearch(fit.Columns, column))
                .Max(i => covariance[i, i] > 0 ? fit.Coefficients[i] * fit.Coefficients[i] / covariance[i, i] : 0);
        int[] absent = [.. absorbed.Except(fit.Support)];
        return
        [
            .. absent.Length <= MostTried ? absent : [],
            .. fit.Support.Where(weights.IsCandidate).OrderBy(Strength).Take(1),
        ];
    }
}
