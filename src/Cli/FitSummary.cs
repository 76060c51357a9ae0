using System.Globalization;
using System.Text.Json;

namespace MixedLasso.Cli;

/// <summary>A fit as text, laid out as in R and Python.</summary>
internal sealed class FitSummary(FitView fit)
{
    private const int MostRows = 100,
        LongestFormula = 300;

    public override string ToString()
    {
        string?[] sections =
        [
            Heading(),
            Measures(),
            Variances(),
            FixedEffects(),
            .. fit
                .Named.Where(own => own.Title is not null)
                .Select(own => Listing(own.Title!, null, own.Labels, [own.Values])),
            Lines([fit.Text("inference_note"), .. FitView.Texts(fit.Report, "notes")], CoreOption.WithFlags),
        ];
        return TerminalText.Printable(string.Join("\n\n", sections.Where(section => !string.IsNullOrEmpty(section))));
    }

    private static string Format(double value) =>
        Math.Abs(value) is >= 1e-4 and < 1e5
            ? value.ToString($"F{4 - (int)Math.Floor(Math.Log10(Math.Abs(value)))}", CultureInfo.InvariantCulture)
        : value == 0 ? "0"
        : $"{value:0.0000e+00}";

    private static string Lines(string?[] lines, Func<string, string>? reword = null) =>
        string.Join('\n', lines.OfType<string>().Select(line => TerminalText.Wrap(reword?.Invoke(line) ?? line)));

    private static string Listing(string title, string[]? header, string[] labels, double[][] columns)
    {
        string[][] rows =
        [
            .. labels
                .Take(MostRows)
                .Select((label, i) => (string[])[label, .. columns.Select(column => Format(column[i]))]),
        ];
        string more = labels.Length > MostRows ? $"\n... and {labels.Length - MostRows} more: see --json." : "";
        string table = rows.Length == 0 ? "none" : TerminalText.Table(header is null ? rows : [header, .. rows], 1);
        return $"{title}:\n{table}{more}";
    }

    private string Heading()
    {
        string formula = fit.Text("formula")!;
        IEnumerable<string> groups = fit
            .Report.GetProperty("subjects")
            .EnumerateObject()
            .Select(own => $", {own.Value} groups of {own.Name}");
        return Lines([
            fit.Text("title"),
            $"Formula: {(formula.Length > LongestFormula ? formula[..LongestFormula] + " ..." : formula)}",
            $"Data: {fit.Number("nobs")} rows{string.Concat(groups)}",
            fit.Text("description"),
        ]);
    }

    private string? Measures()
    {
        bool restricted = fit.Report.TryGetProperty("reml", out JsonElement reml) && reml.GetBoolean();
        return fit.Number("loglik") is double value
            ? $"{(restricted ? "REML log" : "Log")}-likelihood {value:F2} on {fit.Number("n_parameters"):G4} df, "
                + $"AIC {fit.Number("aic"):F2}, BIC {fit.Number("bic"):F2}"
            : null;
    }

    private string? Variances()
    {
        string[] Row(string group, string name, double variance, IEnumerable<double> correlations) =>
            [
                group,
                name,
                Format(variance),
                Format(Math.Sqrt(variance)),
                string.Join(' ', correlations.Select(value => $"{value, 5:F2}")),
            ];
        List<string[]> rows =
        [
            .. fit.Random.SelectMany(own =>
                own.Names.Select(
                    (name, a) => Row(a == 0 ? own.Group : "", name, own.Covariance[a][a], own.Correlation[a][..a])
                )
            ),
        ];
        if (fit.Text("residual_name") is { } residual)
            rows.Add(Row(residual, "", fit.Number("sigma2") ?? double.NaN, []));
        string[] header = ["Groups", "Name", "Variance", "Std.Dev.", rows.Exists(row => row[^1] != "") ? "Corr" : ""];
        string?[] lines =
        [
            rows.Count > 0 ? TerminalText.Table([header, .. rows], 2) : null,
            fit.Number("rho") is double rho ? $"{fit.Text("rho_name")}: rho = {Format(rho)}" : null,
            fit.Number("theta") is double theta ? $"Negative binomial size: theta = {Format(theta)}" : null,
        ];
        return Array.TrueForAll(lines, line => line is null)
            ? null
            : string.Join('\n', ["Variances:", .. lines.OfType<string>()]);
    }

    private string FixedEffects()
    {
        double[] estimates = Array.ConvertAll(fit.Arrays["estimated"], j => fit.Arrays["coef"][(int)j]);
        return fit.Arrays.TryGetValue("std_error", out double[]? errors)
            ? Listing(
                "Fixed effects",
                ["", "Estimate", "Std. Error", $"{fit.Text("statistic")} value"],
                fit.Estimated,
                [estimates, errors, fit.Arrays["t_value"]]
            )
            : Listing("Fixed effects", ["", "Estimate"], fit.Estimated, [estimates]);
    }
}
