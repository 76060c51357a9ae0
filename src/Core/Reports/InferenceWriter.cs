using System.Text.Json.Nodes;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>The part of <see cref="ReportWriter"/> that writes what a fit's tests and intervals need.</summary>
internal sealed class InferenceWriter(FittedModel fit, Result result)
{
    private readonly JsonObject report = result.Report;
    private readonly OrderedDictionary<string, double[]> arrays = result.Arrays;

    /// <summary>Adds a table's columns to a result, and returns its other parts.</summary>
    public static JsonObject WriteTable(TestTable table, string prefix, Result result)
    {
        foreach ((string name, double[] values) in table.Columns)
            result.Arrays[prefix + name] = values;
        return new() { ["heading"] = table.Heading, ["rows"] = Result.List(table.Rows) };
    }

    // Each key is written even if it is null, so that a host can tell a model without it from one of the first release.
    public void Write()
    {
        WriteTests();
        WriteExplained();
        WriteVariances();
        report["comparison"] = ComparedModel.Of(fit) is { } model ? ComparisonJson.Save(model) : null;
        if (fit.Quasi.Value is not { } quasi)
            return;
        report["qic"] = Result.Number(quasi.Qic);
        report["qicu"] = Result.Number(quasi.SimpleQic);
        report["cic"] = Result.Number(quasi.Trace);
        report["quasi_likelihood"] = Result.Number(quasi.QuasiLikelihood);
    }

    private void WriteTests()
    {
        JsonObject byTerm = [];
        report["anova"] = byTerm;
        if (WaldTests.WhyNoTerms(fit) is { } reason)
            report["anova_refusal"] = $"This fit has no tests of its terms. {reason}";
        if (WaldTests.Of(fit) is not { } tests)
            return;
        arrays["t_df"] = tests.Degrees;
        arrays["p_value"] = tests.PValues;
        if (fit.TestDegrees?.CovarianceSlopes() is { } slopes)
            arrays["vcov_slopes"] = [.. slopes.SelectMany(fit.Fixed.EstimatedCells)];
        report["inference_note"] = fit.InferenceNote ?? tests.Note;
        foreach ((string type, TestTable table) in tests.ByTerm)
            byTerm[type] = WriteTable(table, $"anova.{type}.", result);
    }

    private void WriteExplained()
    {
        ExplainedVariance? parts = ExplainedVariance.Of(fit);
        report["r2"] = parts is null ? null : new JsonObject
        {
            ["marginal"] = parts.Marginal,
            ["conditional"] = parts.Conditional,
        };
        report["icc"] = parts is null || fit.Random.IsEmpty ? null : parts.Intraclass;
    }

    private void WriteVariances()
    {
        (VarianceEstimate[]? estimates, string? reason) = VarianceEstimates.Of(fit);
        if (estimates is null)
        {
            report["variances"] = new JsonObject { ["refusal"] = $"The variances have no intervals. {reason}" };
            return;
        }
        report["variances"] = new JsonObject { ["rows"] = Result.List(estimates.Select(row => row.Name)) };
        arrays["variances.estimate"] = Array.ConvertAll(estimates, row => row.Value);
        arrays["variances.std_error"] = Array.ConvertAll(estimates, row => row.Error);
        arrays["variances.range"] = Array.ConvertAll(estimates, row => (double)row.Range);
    }
}
