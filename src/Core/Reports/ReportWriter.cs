using System.Text.Json.Nodes;
using MixedLasso.Data.Checks;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Resampling;

namespace MixedLasso.Reports;

/// <summary>
/// The one way from a typed outcome to a <see cref="Result"/>. Keys and arrays are public: see docs/c-interface.md.
/// </summary>
internal sealed class ReportWriter(string formula, DataFindings findings)
{
    public Result Write(FittedModel fit)
    {
        Result result = Start(fit.Title, fit.Design, fit.Selected, fit.Notes, fit.Warnings);
        new FitWriter(fit, result).Write();
        if (fit.Path is { } path)
            new PathWriter(path, fit.Design, result).Write();
        return result;
    }

    public Result Write(StabilityTable table)
    {
        Result result = Start(table.Summary);
        result.Report["terms"] = TermNames(table.Summary.Design, table.Rows.Select(row => row.Term));
        result.Report["threshold"] = table.Threshold;
        result.Report["mean_selected"] = table.MeanSelected;
        result.Report["expected_false"] = table.ExpectedFalse;
        result.Arrays["frequency"] = [.. table.Rows.Select(row => row.Frequency)];
        return result;
    }

    public Result Write(InferenceTable table)
    {
        Design design = table.Summary.Design;
        Result result = Start(table.Summary);
        result.Report["level"] = table.Level;
        result.Report["terms"] = TermNames(design, table.Rows.Select(row => row.Term));
        result.Report["coef_names"] = Result.List(table.Rows.Select(row => design.Names[row.Column]));
        result.Arrays["estimate"] = [.. table.Rows.Select(row => row.Estimate)];
        result.Arrays["lower"] = [.. table.Rows.Select(row => row.Lower)];
        result.Arrays["upper"] = [.. table.Rows.Select(row => row.Upper)];
        result.Arrays["p_value"] = [.. table.Rows.Select(row => row.PValue)];
        result.Arrays["frequency"] = [.. table.Rows.Select(row => row.Frequency)];
        return result;
    }

    private static JsonArray TermNames(Design design, IEnumerable<int> terms) =>
        Result.List(terms.Select(term => design.Terms[term].Name));

    private Result Start(ResamplingSummary summary) =>
        Start(summary.Title, summary.Design, summary.Selected, summary.Notes, summary.Warnings);

    private Result Start(
        string title,
        Design design,
        IEnumerable<int> selected,
        IEnumerable<string> notes,
        IEnumerable<string> warnings
    ) =>
        new()
        {
            Report =
            {
                ["title"] = title,
                ["formula"] = formula,
                ["nobs"] = design.Observations,
                ["dropped_by_column"] = Result.Counts(findings.Dropped),
                ["selected"] = TermNames(design, selected),
                ["notes"] = Result.List(
                    notes.Concat(design.Used.GenotypeNotes).Append(findings.DroppedNote).OfType<string>()
                ),

                // The data's warnings come first, because they may be the cause of the model's.
                ["warnings"] = Result.List(findings.Warnings.Union(warnings)),
            },
        };
}
