using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

/// <summary>The flags of a command whose result is a table, and the writing of it.</summary>
internal sealed class TableOutput
{
    private readonly Option<string> path = new("--output", "-o")
    {
        HelpName = "file",
        Description = "[default: standard output]",
    };
    private readonly Option<bool> json = new("--json") { Description = "Write JSON, with a list for each column" };

    public void AddTo(Command command)
    {
        command.Add(path);
        command.Add(json);
    }

    /// <summary>Checks the target, and returns a way to write text columns and a result's arrays to it.</summary>
    public Action<(string Name, FactorColumn Cells)[], Result> Open(ParseResult parsed, params string[] inputs)
    {
        var file = new OutputFile(parsed.GetValue(path), inputs);
        return (text, result) =>
            file.Write(target =>
            {
                if (parsed.GetValue(json))
                    JsonOutput.Write(target, AsJson(text, result));
                else
                    CsvOutput.Write(target, text, [.. result.Arrays]);
            });
    }

    private static JsonObject AsJson((string Name, FactorColumn Cells)[] text, Result result)
    {
        JsonObject columns = result.Report;
        foreach ((string name, FactorColumn cells) in text)
        {
            columns[name] = new JsonArray([
                .. cells.Codes.Select(code => code < 0 ? null : (JsonNode)cells.Levels[code]),
            ]);
        }
        foreach ((string name, double[] values) in result.Arrays)
            columns[name] = JsonOutput.Numbers(values);
        return columns;
    }
}
