using System.Text.Json;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Options;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Tests;

internal static class Check
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static PathOptions Unpenalized =>
        new ModelOptions(new OptionReader("{}"), ModelNames.RemlEm).ReadUnpenalizedPath();

    /// <summary>Fails on NaN, which a plain comparison with a tolerance would let through.</summary>
    public static void Close(double expected, double actual, double tolerance, string what = "") =>
        Assert.True(Math.Abs(expected - actual) <= tolerance, $"{what} expected {expected:R}, got {actual:R}");

    public static void Close(
        IEnumerable<double> expected,
        IEnumerable<double> actual,
        double tolerance,
        string what = ""
    )
    {
        Assert.NotEmpty(expected);
        Assert.Equal(expected.Count(), actual.Count());
        foreach ((double left, double right) in expected.Zip(actual))
            Close(left, right, tolerance, what);
    }

    /// <summary>
    /// Every array but the counts of rounds, to 1e-8. What comes from second differences has six digits.
    /// </summary>
    public static void SameArrays(Result expected, Result actual)
    {
        Assert.Equal(expected.Arrays.Keys, actual.Arrays.Keys);
        foreach ((string name, double[] values) in expected.Arrays.Where(array => array.Key != "path.iterations"))
        {
            Assert.Equal(values.Length, actual.Arrays[name].Length);
            foreach ((double left, double right) in values.Zip(actual.Arrays[name]))
            {
                // Both may be NaN, or infinite.
                if (!left.Equals(right))
                    Close(left, right, IsFromDifferences(name) ? 1e-6 * left : 1e-8, name);
            }
        }
    }

    public static Column Sparse(double[] values)
    {
        int[] rows = [.. Enumerable.Range(0, values.Length).Where(row => values[row] != 0)];
        return SparseColumn.Of("x", rows, RowSelection.Gather<double>(values, rows), values.Length);
    }

    public static void Refused(string fragment, Action call) =>
        Assert.Contains(fragment, Assert.Throws<InputException>(call).Message, StringComparison.Ordinal);

    /// <summary>Fits with options that are written as an anonymous object.</summary>
    public static Result Fit(
        Table table,
        string formula,
        object? options = null,
        string model = "em_lasso",
        Func<double, bool>? progress = null
    )
    {
        var json = JsonSerializer.SerializeToNode(options ?? new { })!;
        (json["model"], json["formula"]) = (model, formula);
        return Engine.Fit(table, json.ToJsonString(), progress);
    }

    public static double Value(this Result fit, string name) =>
        JsonElement.Parse(fit.ToJson()).GetProperty(name).GetDouble();

    public static string[] Names(this Result fit, string name) =>
        [.. fit.Report[name]!.AsArray().Select(item => (string)item!)];

    public static Table TableOf(params (string Name, Array Values)[] columns)
    {
        var table = new Table(columns[0].Values.Length);
        foreach ((string name, Array values) in columns)
        {
            table.Add(
                name,
                values is double[] numbers ? new NumericColumn(numbers) : FactorColumn.FromText((string?[])values)
            );
        }
        return table;
    }

    /// <summary>The same cases on every run. CsCheck's own seed fixes only the first.</summary>
    public static IEnumerable<T> Seeded<T>(this CsCheck.Gen<T> generator, int count)
    {
        var source = new CsCheck.PCG(1, 1);
        return Enumerable.Range(0, count).Select(index => generator.Generate(source, null, out _));
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "NativeMixedLasso.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);

    private static bool IsFromDifferences(string array) =>
        array is "t_df" or "variances.std_error" || array.EndsWith("DenDF", StringComparison.Ordinal);
}
