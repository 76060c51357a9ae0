using System.Text.Json;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

/// <summary>A fit's arrays with their names attached.</summary>
internal sealed class FitView(Result fit)
{
    public JsonElement Report { get; } = JsonElement.Parse(fit.ToJson());

    public OrderedDictionary<string, double[]> Arrays => fit.Arrays;

    public string[] Estimated => Names("estimated");

    public double[] Estimates => Array.ConvertAll(Arrays["estimated"], j => Arrays["coef"][(int)j]);

    /// <summary>The marginal and the conditional one, or nothing.</summary>
    public double[] RSquared =>
        Report.TryGetProperty("r2", out JsonElement both) && both.ValueKind == JsonValueKind.Object
            ? [.. both.EnumerateObject().Select(item => item.Value.GetDouble())]
            : [];

    public IEnumerable<(string Name, int Count)> Subjects =>
        Report.GetProperty("subjects").EnumerateObject().Select(group => (group.Name, group.Value.GetInt32()));

    public IEnumerable<(string Group, string[] Names, double[][] Covariance, double[][] Correlation)> Random =>
        Report
            .GetProperty("random")
            .EnumerateArray()
            .Select(
                (factor, i) =>
                {
                    string[] names = Texts(factor, "names");
                    return (
                        factor.GetProperty("group").GetString()!,
                        names,
                        Arrays[$"random_cov.{i}"].Chunk(names.Length).ToArray(),
                        Arrays[$"random_cor.{i}"].Chunk(names.Length).ToArray()
                    );
                }
            );

    /// <summary>A model's own vectors. Those with a title belong in a summary.</summary>
    public IEnumerable<(string Name, string? Title, string[] Labels, double[] Values)> Named =>
        Report
            .GetProperty("named")
            .EnumerateObject()
            .Select(item =>
                (item.Name, item.Value.GetProperty("title").GetString(), Texts(item.Value, "labels"), Arrays[item.Name])
            );

    /// <summary>The results whose rows are sets of terms. A fit of the first release has none.</summary>
    public IEnumerable<(string Name, JsonElement Terms)> Tables =>
        Report.TryGetProperty("tables", out JsonElement tables)
            ? tables.EnumerateObject().Select(table => (table.Name, table.Value))
            : [];

    public static string[] Texts(JsonElement owner, string name) =>
        [.. owner.GetProperty(name).EnumerateArray().Select(item => item.GetString()!)];

    /// <summary>Of the coefficients whose positions an array holds.</summary>
    public string[] Names(string positions)
    {
        string[] names = Texts(Report, "coef_names");
        return Array.ConvertAll(Arrays[positions], j => names[(int)j]);
    }

    public (string Name, double[] Values)[] Prefixed(string prefix) =>
        [
            .. Arrays
                .Where(array => array.Key.StartsWith(prefix, StringComparison.Ordinal))
                .Select(array => (array.Key[prefix.Length..], array.Value)),
        ];

    public string? Text(string name) => Report.TryGetProperty(name, out JsonElement value) ? value.GetString() : null;

    public double? Number(string name) =>
        Report.TryGetProperty(name, out JsonElement value) && value.ValueKind == JsonValueKind.Number
            ? value.GetDouble()
            : null;
}
