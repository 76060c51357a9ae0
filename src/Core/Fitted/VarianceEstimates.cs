using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>A standard deviation, a correlation or another parameter, with what a Wald interval needs.</summary>
/// <param name="Name">As lme4's confint has it with oldNames = FALSE.</param>
/// <param name="Value">The estimate.</param>
/// <param name="Error">Its standard error.</param>
/// <param name="Range">Where it can lie.</param>
internal sealed record VarianceEstimate(string Name, double Value, double Error, ValueRange Range);

/// <summary>The variance parameters as they are reported, with their standard errors by the delta method.</summary>
internal static class VarianceEstimates
{
    /// <summary>Either the estimates, or why there are none.</summary>
    public static (VarianceEstimate[]? Estimates, string? Reason) Of(FittedModel fit)
    {
        if (fit.Singular)
            return (null, "The fit is singular, where a Wald interval does not hold. Simplify the random effects.");
        if (fit.Design.Totals is not null)
            return (null, "A fit to partitioned data leaves them out.");
        if (!IsAffordable(fit))
        {
            return (
                null,
                fit.IsPrespecified
                    ? "The model is too large for them."
                    : "On data of this size a selection leaves them out. Fit the chosen terms with 'lambda' 0."
            );
        }
        if (fit.ParameterCovariance.Value is not { } found)
        {
            return (
                null,
                fit.Serial is { Pattern: null, Correlation: >= 0 and < 1e-8 }
                    ? "'rho' is at its limit of 0, where a Wald interval does not hold. Fit without serial errors."
                    : "They need an unshrunken fit at the maximum of a likelihood, with no parameter at a limit."
            );
        }
        List<VarianceEstimate> estimates = [];
        int start = 0;
        foreach ((int k, NamedVector parameter) in found.Parameters.Index())
        {
            RandomDesign? factor = k < fit.Design.Random.Length ? fit.Design.Random[k] : null;
            estimates.AddRange(
                factor?.Clusters.Name == parameter.Name
                    ? OfFactor(factor, fit.Random[k], parameter, found.Covariance, start)
                : fit.Design.PenalizedSmooths.Contains(parameter.Name) ? []
                : OfOther(parameter, found.Covariance, start)
            );
            start += parameter.Values.Length;
        }
        return ([.. estimates, .. fit.Parameters.SelectMany(OfFurtherCoefficients)], null);
    }

    private static IEnumerable<VarianceEstimate> OfFurtherCoefficients(NamedVector vector)
    {
        string prefix = vector.Name == ZeroDesign.Coefficients ? ZeroDesign.Prefix : "";
        foreach ((int i, double error) in (vector.Errors ?? []).Index().Where(entry => entry.Item != 0))
            yield return new(prefix + vector.Labels[i], vector.Values[i], error, ValueRange.Real);
    }

    // A generalized model has their covariance already. A normal one must take differences of its likelihood.
    private static bool IsAffordable(FittedModel fit) =>
        fit.ParameterCovariance.IsValueCreated
        || (
            fit.Details.Solver?.Name != SolverChoice.Iterative
            && fit.Fixed.Columns.Length <= Limits.SatterthwaiteColumns
            && fit.Design.Random.SelectMany(factor => factor.Blocks).Sum(block => block.Size * (block.Size + 1) / 2)
                <= Limits.SatterthwaiteVariances
            && (fit.IsPrespecified || fit.Design.Rows <= Limits.VarianceIntervalRows)
        );

    private static IEnumerable<VarianceEstimate> OfOther(NamedVector parameter, Matrix covariance, int start)
    {
        foreach ((int i, double value) in parameter.Values.Index())
        {
            double error = Math.Sqrt(covariance[start + i, start + i]);
            yield return parameter.Name == NamedVector.Dispersion
                ? new("sigma", Math.Sqrt(value), error / (2 * Math.Sqrt(value)), ValueRange.Positive)
                : new(parameter.Labels[i], value, error, parameter.Range);
        }
    }

    private static IEnumerable<VarianceEstimate> OfFactor(
        RandomDesign factor,
        RandomEffects effects,
        NamedVector cells,
        Matrix covariance,
        int start
    )
    {
        string[] names = factor.Names;
        int CellOf(int a, int b) => Array.IndexOf(cells.Labels, RandomTerms.CellName(names[a], names[b]));
        int[] present = [.. Enumerable.Range(0, names.Length).Where(a => CellOf(a, a) >= 0)];
        foreach (int b in present)
        {
            int second = CellOf(b, b);
            double deviation = effects.Deviations[b];
            double error = Math.Sqrt(covariance[start + second, start + second]) / (2 * cells.Values[second]);
            yield return new($"sd_{names[b]}|{cells.Name}", deviation, error * deviation, ValueRange.Positive);
            foreach (int a in present.Where(a => a > b && CellOf(a, b) >= 0))
            {
                int[] used = [CellOf(a, b), CellOf(a, a), second];
                double scale = 1 / Math.Sqrt(cells.Values[used[1]] * cells.Values[used[2]]);
                double correlation = cells.Values[used[0]] * scale;
                double[] slopes = [scale, .. used[1..].Select(cell => -correlation / (2 * cells.Values[cell]))];
                double[] among = [.. used.SelectMany(i => used.Select(j => covariance[start + i, start + j]))];
                double variance = Kernels.Dot(slopes, Matrix.Square(among).Times(slopes));
                string name = $"cor_{names[a]}.{names[b]}|{cells.Name}";
                yield return new(name, correlation, Math.Sqrt(variance), ValueRange.Correlation);
            }
        }
    }
}
