using MixedLasso.Numerics;

namespace MixedLasso.Selection;

/// <summary>
/// Improves the criterion of the path's best support, one term at a time. It is for models whose terms carry very
/// different amounts of information: the penalty then admits a weakly informed true term after some noise, and no
/// support on the path is right.
/// </summary>
internal sealed class Stepwise(IPathModel model, Estimate start, int maxTerms) : ISearch
{
    /// <summary>With more candidates than this, trying every one would cost more than the path.</summary>
    public const int MostTried = 60;

    /// <summary>The start, and then each round's neighbours of the best set so far.</summary>
    public IEnumerable<Candidate> Propose(ICriterion criterion)
    {
        Candidate Score(Estimate fit) =>
            fit is { Saturated: false, Converged: true } && fit.KeptTerms <= maxTerms
                ? criterion.Score(fit)
                : new(fit, double.NaN);

        Candidate current = Score(start);
        yield return current;
        while (true)
        {
            Candidate[] round = [current, .. Neighbours(current.Fit).Select(Score)];
            foreach (Candidate neighbour in round[1..])
                yield return neighbour;
            int best = TuningRule.Best(round);
            if (best <= 0)
                yield break;
            current = round[best];
        }
    }

    /// <summary>
    /// The terms worth a step when random effects absorb some: the absorbed terms that are out, if they are few, and
    /// the weakest term that is in.
    /// </summary>
    public static IEnumerable<int> AroundAbsorbed(
        IPathModel model,
        Estimate fit,
        Func<Estimate, Matrix> covarianceOf
    )
    {
        int[] absorbed = model.AbsorbedTerms();
        if (absorbed.Length == 0 || !fit.Converged)
            return [];
        Matrix covariance = covarianceOf(fit);
        double Strength(int term) =>
            model
                .Design.Terms[term]
                .Columns.Select(column => Array.BinarySearch(fit.Columns, column))
                .Max(i => covariance[i, i] > 0 ? fit.Coefficients[i] * fit.Coefficients[i] / covariance[i, i] : 0);
        int[] absent = [.. absorbed.Except(fit.Support)];
        return
        [
            .. absent.Length <= MostTried ? absent : [],
            .. fit.Support.Where(model.Weights.IsCandidate).OrderBy(Strength).Take(1),
        ];
    }

    private IEnumerable<Estimate> Neighbours(Estimate fit) =>
        model
            .TermsToReconsider(fit)
            .Select(term =>
                fit.Support.Contains(term)
                    ? Array.FindAll(fit.Support, other => other != term)
                    : [.. fit.Support.Append(term).Order()]
            )
            .Select(support => model.Refit(fit, support));
}
