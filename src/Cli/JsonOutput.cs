using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

/// <summary>What --json prints. See docs/command.md.</summary>
internal static class JsonOutput
{
    private static readonly string[] Internal =
    [
        "anova",
        "anova_refusal",
        "arrays",
        "coef_names",
        "comparison",
        "named",
        "options",
        "panels",
        "predictor",
        "random",
        "tables",
        "variances",
    ];

    public static JsonArray Numbers(double[] values) => [.. values.Select(Result.Number)];

    public static JsonObject Of(FitView fit)
    {
        JsonObject json = JsonObject.Create(fit.Report)!;
        Array.ForEach(Internal, name => json.Remove(name));
        string[] names = FitView.Texts(fit.Report, "coef_names");
        json["coef"] = ByName(names, fit.Arrays["coef"]);
        json["penalized_coef"] = ByName(names, fit.Arrays.GetValueOrDefault("penalized_coef", fit.Arrays["coef"]));
        json["std_error"] = fit.Arrays.TryGetValue("std_error", out double[]? errors)
            ? ByName(fit.Estimated, errors)
            : null;
        foreach (string name in ((string[])["t_df", "p_value"]).Where(fit.Arrays.ContainsKey))
            json[name] = ByName(fit.Estimated, fit.Arrays[name]);
        json["random_cov"] = Object(
            fit.Random.Select(factor =>
                (
                    factor.Group,
                    (JsonNode?)Object(
                        factor.Names.Zip(factor.Covariance, (name, row) => (name, (JsonNode?)ByName(factor.Names, row)))
                    )
                )
            )
        );
        json["path"] = Object(Columns(fit, "path."));
        if (fit.Arrays.ContainsKey("posterior_columns"))
        {
            JsonNode listed = Result.List(fit.Names("posterior_columns"));
            json["posterior"] = Object([("name", listed), .. Columns(fit, "posterior.")]);
        }
        foreach ((string name, JsonElement terms) in fit.Tables)
            json[name] = Object([("terms", JsonArray.Create(terms)), .. Columns(fit, $"table.{name}.")]);
        foreach ((string name, _, string[] labels, double[] values) in fit.Named)
            json[name] = labels.SequenceEqual([name]) ? Result.Number(values[0]) : ByName(labels, values);
        foreach (string name in ((string[])["model_probability", "working_correlation"]).Where(fit.Arrays.ContainsKey))
            json[name] = Numbers(fit.Arrays[name]);
        return json;
    }

    public static JsonObject Object(IEnumerable<(string Name, JsonNode? Value)> entries) =>
        new(entries.Select(entry => KeyValuePair.Create(entry.Name, entry.Value)));

    public static void Write(Stream target, JsonObject json)
    {
        var options = new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var writer = new Utf8JsonWriter(target, options))
            json.WriteTo(writer);
        target.WriteByte((byte)'\n');
    }

    private static IEnumerable<(string Name, JsonNode? Values)> Columns(FitView fit, string prefix) =>
        fit.Prefixed(prefix).Select(column => (column.Name, (JsonNode?)Numbers(column.Values)));

    private static JsonObject ByName(string[] names, double[] values) =>
        Object(names.Zip(values, (name, value) => (name, Result.Number(value))));
}
