using System.Text.Json;
using System.Text.Json.Nodes;
using MixedLasso.Data.Csv;

namespace MixedLasso.Reports;

/// <summary>
/// A whole fit as one JSON file: its report, with the arrays in it. See docs/saving.md before changing it.
/// </summary>
internal static class ModelFile
{
    public static void Write(Result fit, Stream target)
    {
        using var writer = new Utf8JsonWriter(target);
        writer.WriteStartObject();
        foreach ((string name, JsonNode? value) in fit.Report)
        {
            writer.WritePropertyName(name);
            if (value is null)
                writer.WriteNullValue();
            else
                value.WriteTo(writer);
        }
        writer.WriteStartObject("arrays");
        foreach ((string name, double[] values) in fit.Arrays)
        {
            writer.WriteStartArray(name);
            foreach (double value in values)
            {
                if (double.IsFinite(value))
                {
                    writer.WriteNumberValue(value);
                }
                else
                {
                    writer.WriteStringValue(
                        double.IsNaN(value) ? null
                        : value > 0 ? "Inf"
                        : "-Inf"
                    );
                }
            }
            writer.WriteEndArray();
            writer.Flush();
        }
        writer.WriteEndObject();
        writer.WriteEndObject();
    }

    public static Result Read(string path) => Read(InputFile.ReadAll(path));

    public static Result Read(byte[] bytes) => SavedJson.Read(TextDecoder.ToUtf8(bytes, "utf-8"), root =>
        {
            var fit = new Result();
            foreach (JsonProperty entry in root.EnumerateObject().Where(entry => entry.Name != "arrays"))
                fit.Report[entry.Name] = JsonNode.Parse(entry.Value.GetRawText());
            foreach (JsonProperty array in root.GetProperty("arrays").EnumerateObject())
                fit.Arrays[array.Name] = [.. array.Value.EnumerateArray().Select(Number)];
            PredictorJson.Load(root.GetProperty("predictor").GetString() ?? "");
            RequireWhole(root, fit.Arrays);
            // Text that is not valid shows only when it is written.
            fit.ToJson();
            return fit;
        });

    private static double Number(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Null => double.NaN,
            JsonValueKind.String when value.ValueEquals("Inf") => double.PositiveInfinity,
            JsonValueKind.String when value.ValueEquals("-Inf") => double.NegativeInfinity,
            _ => value.GetDouble(),
        };

    // A number that was lost from an array would shift all later ones to the wrong names.
    private static void RequireWhole(JsonElement report, OrderedDictionary<string, double[]> arrays)
    {
        int Count(JsonElement owner, string name) => owner.GetProperty(name).GetArrayLength();
        int Length(string name) => arrays.GetValueOrDefault(name)?.Length ?? 0;
        IEnumerable<string> Prefixed(string prefix) =>
            arrays.Keys.Where(name => name.StartsWith(prefix, StringComparison.Ordinal));
        void Expect(long length, bool required, params IEnumerable<string> names)
        {
            if (names.FirstOrDefault(name => arrays.ContainsKey(name) ? Length(name) != length : required) is { } wrong)
                throw new JsonException($"Its array '{wrong}' should have {length} numbers.");
        }

        int columns = Count(report, "coef_names");
        int estimated = Length("estimated");
        int rows = report.GetProperty("nobs").GetInt32();
        Expect(columns, true, "coef");
        Expect(columns, false, "penalized_coef");
        Expect(estimated, true, "estimated");
        Expect(estimated, false, "std_error", "t_value", "t_df", "p_value");
        Expect((long)estimated * estimated, false, "vcov", "limit.vcov");
        Expect(Length("vcov_slopes") - Length("vcov_slopes") % Math.Max(1, Length("vcov")), false, "vcov_slopes");
        bool hasRows = !report.TryGetProperty("partitioned", out _);
        Expect(rows, hasRows, "rows", "fitted", "fitted_fixed", "residuals", "standardized_residuals");
        Expect(rows, report.TryGetProperty("link", out _), "linear", "linear_fixed");
        Expect(Length("path.lambda"), false, Prefixed("path."));
        Expect((long)Length("path.lambda") * Length("path_columns"), false, "path_coef");
        Expect(Length("posterior_columns"), false, Prefixed("posterior."));
        foreach ((int i, JsonElement factor) in report.GetProperty("random").EnumerateArray().Index())
        {
            long size = Count(factor, "names");
            Expect(size * size, true, $"random_cov.{i}", $"random_cor.{i}");
            Expect(size * Count(factor, "levels"), true, $"ranef.{i}");
        }
        foreach (JsonProperty named in report.GetProperty("named").EnumerateObject())
            Expect(Count(named.Value, "labels"), true, named.Name);
        if (report.TryGetProperty("tables", out JsonElement tables))
        {
            foreach (JsonProperty table in tables.EnumerateObject())
                Expect(table.Value.GetArrayLength(), true, Prefixed($"table.{table.Name}."));
        }

        if (report.TryGetProperty("anova", out JsonElement types))
        {
            foreach (JsonProperty type in types.EnumerateObject())
                Expect(Count(type.Value, "rows"), true, Prefixed($"anova.{type.Name}."));
        }
        if (report.TryGetProperty("variances", out JsonElement variances) && variances.TryGetProperty("rows", out _))
            Expect(Count(variances, "rows"), true, "variances.estimate", "variances.std_error", "variances.range");
        Expect(rows, true, Prefixed("simulation.").Where(name => Length(name) != 1));

        foreach (string name in (string[])["estimated", "path_columns", "posterior_columns"])
        {
            if (arrays.GetValueOrDefault(name)?.All(j => double.IsInteger(j) && j >= 0 && j < columns) == false)
                throw new JsonException($"Its array '{name}' names a column that it does not have.");
        }
    }
}
