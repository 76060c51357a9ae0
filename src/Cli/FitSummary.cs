using System.Globalization;
using System.Text.Json;
using MixedLasso.Summaries;

namespace MixedLasso.Cli;

/// <summary>A fit as text: Core's layout, with the command's numbers and alignment.</summary>
internal sealed class FitSummary(FitView fit)
{
    private const string Source = "--json";

    private readonly string[][] variances = VarianceRows(fit);
    private readonly (string Title, string[] Labels, double[][] Columns)[] vectors = [.. ShownVectors(fit)];

    public override string ToString() =>
        TerminalText.Printable(string.Join("\n\n", SummaryLayout.Full(Values()).Select(Show)));

    private static string Format(double value) =>
        Math.Abs(value) is >= 1e-4 and < 1e5
            ? value.ToString($"F{4 - (int)Math.Floor(Math.Log10(Math.Abs(value)))}", CultureInfo.InvariantCulture)
        : value == 0 ? "0"
        : $"{value:0.0000e+00}";

    private static string Listing(int shown, string[]? header, string[] labels, params double[][] columns)
    {
        string[][] rows =
        [
            .. labels[..shown].Select((label, i) => (string[])[label, .. columns.Select(column => Format(column[i]))]),
        ];
        return shown == 0 ? "none" : TerminalText.Table(header is null ? rows : [header, .. rows], 1);
    }

    private static string[][] VarianceRows(FitView fit)
    {
        string[] Row(string group, string name, double variance, IEnumerable<double> correlations) =>
            [
                group,
                name,
                Format(variance),
                Format(Math.Sqrt(variance)),
                string.Join(' ', correlations.Select(value => $"{value, 5:F2}")),
            ];
        List<string[]> rows = [];
        foreach ((string group, string[] names, double[][] covariance, double[][] correlation) in fit.Random)
        {
            // Only joint_lasso takes more effects than the limit. Most of them are then zero.
            bool IsListed(int a) => names.Length <= Limits.RandomEffects || covariance[a][a] > 0 || a == 0;
            int[] listed = [.. Enumerable.Range(0, names.Length).Where(IsListed)];
            foreach ((int row, int a) in listed.Index())
            {
                double[] others = [.. listed[..row].Select(b => correlation[a][b])];
                bool isCorrelated = others.Any(value => Math.Abs(value) > 0);
                rows.Add(Row(a == 0 ? group : "", names[a], covariance[a][a], isCorrelated ? others : []));
            }
        }
        if (fit.Text("residual_name") is { } residual)
            rows.Add(Row(residual, "", fit.Number("sigma2") ?? double.NaN, []));
        return [.. rows];
    }

    /// <summary>Each has its values, and then any standard errors.</summary>
    private static IEnumerable<(string, string[], double[][])> ShownVectors(FitView fit)
    {
        foreach ((string name, string? title, string[] labels, double[] values) in fit.Named)
        {
            bool hidesZeros = fit.Report.GetProperty("named").GetProperty(name).TryGetProperty("hides_zeros", out _);
            T[] Shown<T>(T[] all) => [.. all.Where((_, i) => !hidesZeros || values[i] != 0)];
            double[][] columns = fit.Arrays.GetValueOrDefault($"{name}_se") is { } errors ? [values, errors] : [values];
            if (title is not null)
                yield return (title, Shown(labels), Array.ConvertAll(columns, Shown));
        }
    }

    private SummaryValues Values()
    {
        double Number(string name) => fit.Number(name) ?? double.NaN;
        bool isReml = fit.Report.TryGetProperty("reml", out JsonElement reml) && reml.GetBoolean();
        return new()
        {
            Title = fit.Text("title")!,
            Formula = fit.Text("formula")!,
            Rows = (int)Number("nobs"),
            Groups = [.. fit.Subjects],
            Description = fit.Text("description"),
            Likelihood = fit.Number("loglik") is { } loglik
                ? new(loglik, Number("n_parameters"), Number("aic"), Number("bic"), isReml)
                : null,
            RSquared = fit.RSquared,
            Qic = fit.Number("qic"),
            Intraclass = fit.Number("icc"),
            Variances = variances.Length,
            Rho = fit.Number("rho") is { } rho ? (fit.Text("rho_name")!, rho) : null,
            Theta = fit.Number("theta"),
            Coefficients = new(
                fit.Arrays.GetValueOrDefault("posterior_columns", fit.Arrays["estimated"]).Length,
                Source
            ),
            Vectors = [.. vectors.Select(vector => (vector.Title, new TableSize(vector.Labels.Length, Source)))],
            InferenceNote = fit.Text("inference_note") is { } note ? CoreOption.WithFlags(note) : null,
            // Warnings go to standard error.
            Notes = Array.ConvertAll(FitView.Texts(fit.Report, "notes"), CoreOption.WithFlags),
        };
    }

    private string Show(SummarySection section)
    {
        string?[] parts =
        [
            section.Title is null ? null : $"{section.Title}:",
            section.Table?.Kind switch
            {
                TableKind.Variances => Variances(),
                TableKind.Coefficients => Coefficients(section.Table.Rows),
                TableKind.Vector => Vector(section.Title, section.Table.Rows),
                _ => null,
            },
            section.Table?.More,
            .. section.Lines.Select(line => line.Value is { } value ? line.Text + Format(value) : line.Text),
            .. section.Paragraphs.Select(TerminalText.Wrap),
        ];
        return string.Join('\n', parts.OfType<string>());
    }

    private string Variances()
    {
        string correlations = variances.Any(row => row[^1] != "") ? "Corr" : "";
        return TerminalText.Table([["Groups", "Name", "Variance", "Std.Dev.", correlations], .. variances], 2);
    }

    private string Coefficients(int shown)
    {
        if (fit.Prefixed("posterior.") is [_, ..] posterior)
        {
            string[] titles = ["", .. posterior.Select(column => column.Name)];
            double[][] columns = [.. posterior.Select(column => column.Values)];
            return Listing(shown, titles, fit.Names("posterior_columns"), columns);
        }
        double[] estimates = fit.Estimates;
        if (!fit.Arrays.TryGetValue("std_error", out double[]? errors))
            return Listing(shown, ["", "Estimate"], fit.Estimated, estimates);
        string statistic = fit.Text("statistic")!;
        List<(string Title, double[] Values)> table = [("Estimate", estimates), ("Std. Error", errors)];
        if (fit.Arrays.TryGetValue("t_df", out double[]? degrees) && degrees.Any(double.IsFinite))
            table.Add(("df", degrees));
        table.Add(($"{statistic} value", fit.Arrays["t_value"]));
        if (fit.Arrays.TryGetValue("p_value", out double[]? chances))
            table.Add(($"Pr(>|{statistic}|)", chances));
        string[] header = ["", .. table.Select(column => column.Title)];
        return Listing(shown, header, fit.Estimated, [.. table.Select(column => column.Values)]);
    }

    private string Vector(string? title, int shown)
    {
        (_, string[] labels, double[][] columns) = Array.Find(vectors, vector => vector.Title == title);
        return Listing(shown, columns.Length > 1 ? ["", "Estimate", "Std. Error"] : null, labels, columns);
    }
}
