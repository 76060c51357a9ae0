using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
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
        : options.Has("host_spline_knots") ? SplineBasis(table, options)
        : options.Has("host_summary") ? HostSummary.Of(options)
        : options.Has("host_options") ? HostOptions.Describe()
        : options.Has("host_room") ? RequireRoom(options)
        : null;

    public static InputException Missing(string option) => new($"The option '{option}' is required.");

    // R asks before it makes a model matrix: 'host_room' is the doubles needed, and the largest term's shape.
    private static Result RequireRoom(OptionReader options)
    {
        if (options.Numbers("host_room", size => size >= 0, "sizes") is not [var cells, var columns, var rows])
            throw new InputException("'host_room' needs three numbers.");
        string term = options.Text("host_term") ?? throw Missing("host_term");
        options.RejectUnknown();
        Limits.RequireFreeMemory(cells, DesignMemory.Blame(term, columns, rows), inHost: true);
        return new Result();
    }

    // The arrays 'lower' and 'upper', from the columns 'estimate' and 'std_error'.
    private static Result WaldIntervals(Table table, OptionReader options)
    {
        double level = options.Number("host_wald_level", value => value is >= 0 and <= 1, "from 0 to 1")!.Value;
        options.RejectUnknown();
        (double Lower, double Upper)[] intervals =
        [
            .. Numbers(table, "estimate")
                .Zip(Numbers(table, "std_error"), (estimate, error) => Wald.Interval(estimate, error, level)),
        ];
        var result = new Result();
        result.Arrays["lower"] = Array.ConvertAll(intervals, interval => interval.Lower);
        result.Arrays["upper"] = Array.ConvertAll(intervals, interval => interval.Upper);
        return result;
    }

    // The array 'basis', rows x functions, at the column 'x'.
    private static Result SplineBasis(Table table, OptionReader options)
    {
        double[] knots = options.Numbers("host_spline_knots", _ => true, "numbers")!;
        int degree = options.Count("host_spline_degree", 1, 3) ?? throw Missing("host_spline_degree");
        options.RejectUnknown();
        if (knots.Length < 2 || knots.Zip(knots[1..]).Any(pair => pair.First >= pair.Second))
            throw new InputException("A spline needs at least two knots, in ascending order.");
        double[][] basis = new BSpline(knots, degree).Evaluate(Numbers(table, "x"));
        return new Result { Arrays = { ["basis"] = [.. basis.SelectMany(column => column)] } };
    }

    private static double[] Numbers(Table table, string name) =>
        (table[name] as NumericColumn)?.Values.ToArray() ?? throw new InputException($"'{name}' must be numeric.");
}
