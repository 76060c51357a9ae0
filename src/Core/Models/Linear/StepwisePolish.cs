using MixedLasso.Data;
using MixedLasso.Numerics;
using MixedLasso.Tuning;

namespace MixedLasso.Models.Linear;

/// <summary>
/// Improves the criterion of a chosen support at a fixed covariance. A column with a random slope carries so little
/// information that the lasso admits it late, after some noise. No support on the path may then be the true one.
/// </summary>
internal static class StepwisePolish
{
    public static MixedEstimate Run(LinearMixedModel model, MixedEstimate fit, string criterion)
    {
        Design design = model.Design;
        HashSet<string> slopes = [.. design.Random.SelectMany(random => random.Names)];
        int[] absorbed = [.. Enumerable.Range(0, design.Terms.Length)
            .Where(term => model.Weights.IsCandidate(term) && slopes.Contains(design.Names[design.Terms[term].Start]))];
        double Score(MixedEstimate estimate) => estimate.Saturated ? double.PositiveInfinity : InformationCriterion.Score(criterion, estimate, model);
        while (absorbed.Length > 0)
        {
            IEnumerable<int[]> neighbours = absorbed.Except(fit.Support).Select(term => (int[])[.. fit.Support.Append(term).Order()])
                .Concat(Weakest(model, fit).Select(term => Array.FindAll(fit.Support, other => other != term)));
            MixedEstimate? best = neighbours.Select(support => model.Refit(fit with { Support = support })).MinBy(Score);
            if (best is null || !(Score(best) < Score(fit)))
                break;
            fit = best;
        }
        return fit;
    }

    /// <summary>The penalized term whose best column has the smallest t value, if there is one.</summary>
    private static int[] Weakest(LinearMixedModel model, MixedEstimate fit)
    {
        Matrix covariance = model.CoefficientCovariance(fit);
        double Strength(int term) => model.Design.Terms[term].Columns.Select(column => Array.BinarySearch(fit.Columns, column))
            .Max(i => covariance[i, i] > 0 ? fit.Coefficients[i] * fit.Coefficients[i] / covariance[i, i] : 0);
        return [.. fit.Support.Where(model.Weights.IsCandidate).OrderBy(Strength).Take(1)];
    }
}
