using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

/// <summary>A model file that a command reads.</summary>
internal sealed class SavedModel
{
    public const string Help = "A file from fit --save, or from Python's save()";

    private readonly Result fit;

    public SavedModel(string path)
    {
        fit = ModelFile.Read(path);
        View = new FitView(fit);
    }

    public FitView View { get; }

    public static Argument<string> CreateArgument() => new("model") { Description = Help };

    public static Table TableOf(int rows, params IEnumerable<(string Name, double[] Values)> columns) =>
        new Table(rows).With(
            columns.Select(column =>
                (
                    column.Name,
                    (Column)new NumericColumn(
                        column.Values is [double only] ? Enumerable.Repeat(only, rows).ToArray() : column.Values
                    )
                )
            )
        );

    /// <summary>Takes all arrays out of an answer as text, if they are positions among its 'labels'.</summary>
    public static (string Name, FactorColumn Cells)[] TakeLabelled(Result answer)
    {
        if (!answer.Report.Remove("labels", out JsonNode? labels))
            return [];
        string[] levels = [.. labels!.AsArray().GetValues<string>()];
        return Array.ConvertAll(answer.Arrays.Keys.ToArray(), name =>
        {
            answer.Arrays.Remove(name, out double[]? positions);
            int[] codes = Array.ConvertAll(positions!, position => double.IsNaN(position) ? -1 : (int)position - 1);
            return (name, new FactorColumn(codes, levels));
        });
    }

    /// <summary>A part of the report that the first release did not write.</summary>
    public JsonNode? Stored(string key, string what) =>
        fit.Report.TryGetPropertyValue(key, out JsonNode? value)
            ? value
            : throw new InputException($"The version that made this fit kept no {what}. Refit it.");

    /// <summary>The answer of its predictor. Any warnings go to standard error.</summary>
    public Result Ask(JsonObject options, Table? table = null)
    {
        string[] needingEvidence = ["interval", "host_effect_covariances", "host_simulate"];
        bool needsEvidence = needingEvidence.Any(options.ContainsKey);
        if (needsEvidence && fit.Arrays.TryGetValue("evidence", out double[]? evidence))
            options["evidence"] = Convert.ToBase64String(new PackedNumbers(evidence).ToBytes());
        Result answer = Engine.Predict(View.Text("predictor")!, table ?? new Table(0), options.ToJsonString());
        if (answer.Report.Remove("warnings", out JsonNode? warnings))
            TerminalText.Warn(warnings!.AsArray().GetValues<string>());
        return answer;
    }
}
