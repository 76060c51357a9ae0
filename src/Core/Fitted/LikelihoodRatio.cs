using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Tests each of some fits against the next smaller one.</summary>
internal static class LikelihoodRatio
{
    private static readonly string[] WithinUnstructured =
    [
        NamedVector.Rho,
        CorrelationPattern.Exchangeable,
        UnstructuredErrors.Correlations,
        UnequalVariances.Deviations,
    ];

    public static (TestTable Table, string[] Notes) Of((string Name, ComparedModel Model)[] given)
    {
        (string Name, ComparedModel Model)[] fits = [.. given.OrderBy(fit => fit.Model.Parameters)];
        ComparedModel[] models = Array.ConvertAll(fits, fit => fit.Model);
        List<string> notes = [];
        foreach (((string first, ComparedModel smaller), (string second, ComparedModel larger)) in fits.Zip(fits[1..]))
        {
            RequireComparable(smaller, larger, $"'{first}' and '{second}'");
            bool hasOtherMean = smaller.Link != larger.Link || !AreSame([smaller.Offset], [larger.Offset]);

            // Unstructured errors contain every other correlation away from any boundary, as exchangeable ones do zero.
            var (inner, outer) = larger.Variances.Contains(UnstructuredErrors.Correlations)
                ? (WithoutCorrelation(smaller), WithoutCorrelation(larger))
                : (smaller, larger);
            if (hasOtherMean || inner.Fixed.Except(outer.Fixed).Any() || Lacks(outer, inner))
                notes.Add($"As it is written, '{first}' is not within '{second}'. The test holds only if it is.");
            else if (outer.Variances.Except(inner.Variances).Any(name => name != CorrelationPattern.Exchangeable))
                notes.Add("A variance of zero is on the boundary, so a test of one is conservative.");
            if (larger.Parameters > smaller.Parameters && larger.LogLikelihood < smaller.LogLikelihood - 0.01)
                notes.Add($"'{second}' fits worse than '{first}', so it does not contain it or is not at its maximum.");
        }
        double[] Column(Func<ComparedModel, double> value) => [.. models.Select(value)];
        double[] Steps(Func<ComparedModel, double> value) =>
            [double.NaN, .. models.Zip(models[1..], (smaller, larger) => Math.Max(0, value(larger) - value(smaller)))];
        double[] statistics = Steps(model => 2 * model.LogLikelihood);
        double[] degrees = Steps(model => model.Parameters);
        var table = new TestTable(
            models[0].Restricted is null ? "Likelihood ratio tests" : "Restricted likelihood ratio tests",
            Array.ConvertAll(fits, fit => fit.Name),
            [
                ("npar", Column(model => model.Parameters)),
                ("AIC", Column(model => 2 * (model.Parameters - model.LogLikelihood))),
                (
                    "BIC",
                    Column(model => model.Parameters * Math.Log(model.Events ?? model.Rows) - 2 * model.LogLikelihood)
                ),
                ("logLik", Column(model => model.LogLikelihood)),
                ("deviance", Column(model => -2 * model.LogLikelihood)),
                ("Chisq", statistics),
                ("Df", degrees),
                ("Pr(>Chisq)", [.. statistics.Zip(degrees, (x, df) => df > 0 ? Tails.ChiSquared(x, df) : double.NaN)]),
            ]
        );
        return (table, [.. notes.Distinct()]);
    }

    private static bool AreSame(double[] sums, double[] others) =>
        sums.Length == others.Length
        && sums.Zip(others).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-10 * pair.First);

    private static ComparedModel WithoutCorrelation(ComparedModel model) =>
        model with
        {
            Fixed = [.. model.Fixed.Where(term => !term.StartsWith(ComparedModel.LagPrefix, StringComparison.Ordinal))],
            Variances = [.. model.Variances.Except(WithinUnstructured)],
        };

    private static bool Lacks(ComparedModel model, ComparedModel other) =>
        other.Variances.Except(model.Variances).Any();

    private static void RequireComparable(ComparedModel smaller, ComparedModel larger, string names)
    {
        // The Poisson is the limit of either negative binomial.
        static string Limit(ComparedModel model) =>
            model.Family.Replace("negative_binomial1", "poisson").Replace("negative_binomial", "poisson");
        bool isKin =
            smaller.Family == larger.Family || smaller.Family == Limit(larger) || Limit(smaller) == larger.Family;
        static double[] FixedPart(ComparedModel model) => [model.Offset, .. model.Restricted!];
        string? fault =
            smaller.Rows != larger.Rows
                ? $"used {smaller.Rows} and {larger.Rows} rows. Fit both to the rows that are complete for both"
            : !AreSame(smaller.Sums, larger.Sums) ? "have different responses, rows or weights"
            : !isKin ? $"have the families '{smaller.Family}' and '{larger.Family}'"
            : smaller.Restricted is null != larger.Restricted is null ? "are not both by REML. Fit both in one way"
            : smaller.Restricted is not null && !AreSame(FixedPart(smaller), FixedPart(larger))
                ? "are by REML with different fixed effects, or with other units or contrasts for them. "
                    + "Test the larger one's terms, or fit both with em_lasso"
            : null;
        if (fault is not null)
            throw new InputException($"The fits {names} cannot be compared: they {fault}.");
    }
}
