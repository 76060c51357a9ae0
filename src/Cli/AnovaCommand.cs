using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

internal sealed class AnovaCommand : Command
{
    private readonly Argument<string[]> models = new("model")
    {
        Description = $"{SavedModel.Help}, or several",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly TableOutput output = new();
    private readonly Option<string> type = new Option<string>("--type")
    {
        Description = "Of the tests of one model's terms [default: III for F tests, and otherwise II]",
    }.AcceptOnlyFromAmong("II", "III");

    public AnovaCommand()
        : base("anova", "Test a model's terms, or nested models against each other, as CSV. Fit them with --lambda 0.")
    {
        Add(models);
        output.AddTo(this);
        Add(type);
        SetAction(Run);
    }

    private static (JsonNode Table, Result Columns) OfTerms(SavedModel saved, string? type)
    {
        JsonObject tables = saved.Stored("anova", "tests")!.AsObject();
        if (tables.Count == 0)
            throw new InputException(saved.View.Text("anova_refusal") ?? "This fit has no tests of its terms.");
        type ??= tables.First().Key;
        if (tables[type] is not { } table)
            throw new InputException("There is no test of type III, because an interaction lacks a margin or a cell.");
        var columns = new Result();
        foreach ((string name, double[] values) in saved.View.Prefixed($"anova.{type}."))
            columns.Arrays[name] = values;
        return (table, columns);
    }

    private static (JsonNode Table, Result Columns) OfModels(string[] paths)
    {
        static string Described(string path) => (string?)new SavedModel(path).Stored("comparison", "tests") ?? "";
        IEnumerable<string> fits = paths.Select(Described);
        var options = new JsonObject { ["host_compare"] = Result.List(fits), ["host_names"] = Result.List(paths) };
        Result answer = Engine.Fit(new Table(0), options.ToJsonString());
        TerminalText.Warn(answer.Report["notes"]!.AsArray().GetValues<string>());
        JsonNode table = answer.Report["table"]!;
        answer.Report.Clear();
        return (table, answer);
    }

    private void Run(ParseResult parsed)
    {
        string[] paths = parsed.GetRequiredValue(models);
        var write = output.Open(parsed, paths);
        if (paths.Length > 1 && parsed.GetValue(type) is not null)
            throw new InputException("--type applies to the terms of one model.");
        (JsonNode table, Result columns) =
            paths is [string only] ? OfTerms(new SavedModel(only), parsed.GetValue(type)) : OfModels(paths);
        Console.Error.WriteLine(TerminalText.Printable((string)table["heading"]!));
        FactorColumn rows = FactorColumn.FromText([.. table["rows"]!.AsArray().GetValues<string>()]);
        write([(paths.Length == 1 ? "term" : "model", rows)], columns);
    }
}
