using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Inference;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>What the R and Python packages ask of Core besides a fit. A private option of nml_fit names each.</summary>
internal static class HostServices
{
    /// <summary>Null if the options ask for no service.</summary>
    public static Result? Answer(Table table, OptionReader options) =>
        options.Flag("host_labels") == true ? HostLabels.Of(table, options)
        : options.Has("host_wald_level") ? WaldIntervals(table, options)
        : options.Has("host_compare") ? Compare(options)
        : options.Has("host_spline_knots") ? SplineBasis(table, options)
        : options.Has("host_summary") ? HostSummary.Of(options)
        : options.Has("host_options") ? HostOptions.Describe()
        : options.Has("host_room") ? RequireRoom(options)
        : null;

    // R asks before it makes a model matrix: 'host_room' is the doubles needed, and the largest term's shape.
    private static Result RequireRoom(OptionReader options)
    {
        if (options.Numbers("host_room", size => size >= 0, "sizes") is not [var cells, var columns, var rows])
            throw new InputException("'host_room' needs three numbers.");
        string term = options.Text("host_term") ?? throw OptionReader.Missing("host_term");
        options.RejectUnknown();
        Limits.RequireFreeMemory(cells, DesignMemory.Blame(term, columns, rows), inHost: true);
        return new Result();
    }

    // The arrays 'lower' and 'upper', from the columns 'estimate' and 'std_error', and either 'df' or 'range' if given.
    private static Result WaldIntervals(Table table, OptionReader options)
    {
        double level = options.Number("host_wald_level", value => value is >= 0 and <= 1, "from 0 to 1")!.Value;
        options.RejectUnknown();
        double[] estimates = table.Numbers("estimate");
        double[] errors = table.Numbers("std_error");
        double[]? degrees = table.Contains("df") ? table.Numbers("df") : null;
        double[]? ranges = table.Contains("range") ? table.Numbers("range") : null;
        (double, double) IntervalOf(double estimate, int row) =>
            ranges is null
                ? Wald.Interval(estimate, errors[row], level, degrees?[row] ?? double.PositiveInfinity)
                : Wald.Within((ValueRange)ranges[row], estimate, errors[row], level);
        return Result.OfIntervals([.. estimates.Select(IntervalOf)]);
    }

    // A table of likelihood ratio tests, from each fit's 'comparison', which is empty if it has none, and its name.
    private static Result Compare(OptionReader options)
    {
        string[] fits = options.Texts("host_compare")!;
        string[] names = options.Texts("host_names") ?? throw OptionReader.Missing("host_names");
        options.RejectUnknown();
        if (fits.Length < 2 || names.Length != fits.Length)
            throw new InputException("A comparison needs at least two fits, and a name for each.");
        if (Array.IndexOf(fits, "") is int unfit and >= 0)
        {
            throw new InputException(
                $"'{names[unfit]}' cannot be compared. Estimating equations, and trimmed or partitioned fits, have "
                    + "tests of terms only. Elsewhere fit with 'lambda' 0, or for selected terms see split_inference."
            );
        }
        (TestTable table, string[] notes) = LikelihoodRatio.Of([.. names.Zip(fits.Select(ComparisonJson.Load))]);
        var result = new Result();
        result.Report["table"] = InferenceWriter.WriteTable(table, "", result);
        result.Report["notes"] = Result.List(notes);
        return result;
    }

    // The array 'basis', rows x functions, at the column 'x'.
    private static Result SplineBasis(Table table, OptionReader options)
    {
        double[] knots = options.Numbers("host_spline_knots", _ => true, "numbers")!;
        int degree = options.Count("host_spline_degree", 1, 3) ?? throw OptionReader.Missing("host_spline_degree");
        options.RejectUnknown();
        if (knots.Length < 2 || knots.Zip(knots[1..]).Any(pair => pair.First >= pair.Second))
            throw new InputException("A spline needs at least two knots, in ascending order.");
        double[][] basis = new BSpline(knots, degree).Evaluate(table.Numbers("x"));
        return new Result { Arrays = { ["basis"] = [.. basis.SelectMany(column => column)] } };
    }
}
