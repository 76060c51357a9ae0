using System.Text.Json;
using System.Text.Json.Serialization;
using MixedLasso.Data.Checks;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Models.Partitioned;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>
/// Lets a host fit data that stay on its workers. It repeats the fit's options in each call, and names a step by
/// 'host_step'. No call keeps any state, so any can be repeated. See docs/architecture.md.
/// </summary>
internal sealed class PartitionProtocol
{
    private readonly string step;
    private readonly DesignRequest request;
    private readonly PartitionedFit fit;
    private readonly Pass[] passes;
    private readonly string[] modes;
    private readonly double[] size;

    private PartitionProtocol(string step, OptionReader reader, DesignRequest request)
    {
        this.step = step;
        this.request = request;
        var options = new ModelOptions(reader, ModelNames.EmLasso);
        options.RequirePlainErrors("partitioned data do not take it.");
        if (request.Relatedness.Length > 0)
            throw new InputException("'relatedness' links the subjects, so partitioned data do not take it.");
        fit = new PartitionedFit(options);
        passes = Array.ConvertAll(reader.Texts("host_passes") ?? [], ReadPass);
        modes = reader.Texts("host_modes") ?? [];
        size = reader.Numbers("host_size", double.IsInteger, "the rows and the subjects") ?? [];
    }

    /// <summary>Null if the table is all of the data.</summary>
    public static PartitionProtocol? Read(OptionReader reader, DesignRequest request) =>
        reader.Choice("host_step", "check", "survey", "plan", "sum", "solve") is { } step
            ? new(step, reader, request)
            : null;

    public Result Run(Table table, Workers workers) =>
        step switch
        {
            "check" => new Result(),
            "survey" => Survey(table, workers),
            "plan" => Plan(table, workers),
            "sum" => Sum(table, workers),
            _ => Solve(table, workers),
        };

    private static Pass ReadPass(string json) => JsonSerializer.Deserialize(json, PartitionJson.Default.Pass)!;

    private static Result Ask(Pass pass) =>
        new() { Report = { ["pass"] = JsonSerializer.Serialize(pass, PartitionJson.Default.Pass) } };

    // The table is a partition, or the examples of several.
    private Result Survey(Table table, Workers workers)
    {
        var survey = PartitionSurvey.Of(table, request, workers);
        return new()
        {
            Report = { ["subjects"] = Result.List(survey.Subjects), ["rows"] = survey.Rows },
            Arrays = { ["examples"] = Result.Positions(survey.Examples) },
        };
    }

    // The table holds the examples of all partitions.
    private Result Plan(Table table, Workers workers)
    {
        if (size is not [<= int.MaxValue and var rows, var subjects])
            throw new InputException($"The partitions hold more than {int.MaxValue:N0} rows, which is the limit.");
        (int, int) whole = ((int)rows, (int)subjects);
        Design examples = DesignBuilder.Build(table, request with { Whole = whole }, workers);
        return Ask(new Pass(PartitionPlan.Of(examples, new ModelTerms(table, request), whole)));
    }

    // The table is a partition, and there is one pass.
    private Result Sum(Table table, Workers workers)
    {
        Pass pass = passes[0];
        var partition = new Partition(table, pass, workers);
        var result = new Result();
        result.Arrays["sums"] =
            pass.FindsModes ? []
            : pass.Points is [] ? partition.Moments()
            : partition.Likelihoods();
        if (pass.FindsModes && partition.Modes() is { } found)
            result.Report["modes"] = JsonSerializer.Serialize(found, PartitionJson.Default.PartitionModes);
        return result;
    }

    // The table's one column holds the sums of all the passes.
    private Result Solve(Table table, Workers workers)
    {
        PartitionModes[] parts = Array.ConvertAll(modes, json =>
            JsonSerializer.Deserialize(json, PartitionJson.Default.PartitionModes)!
        );
        var sums = new SumReader(((NumericColumn)table["sums"]).Values);
        PartitionModes? merged = parts is [] ? null : PartitionModes.Merge(parts);
        var results = new PassResults(passes, sums, merged, fit.Tolerance, workers);
        (Pass? next, FittedModel? fitted) = fit.Run(results, workers);
        if (next is not null)
            return Ask(next);
        PartitionPlan plan = passes[0].Plan;
        var findings = new DataFindings(plan.Warnings, []);
        foreach ((string column, int rows) in plan.Used.Zip(results.Moments.Missing).Where(gaps => gaps.Second > 0))
            findings.Dropped[column] = rows;
        return new ReportWriter(request.Formula, findings).Write(fitted!);
    }
}

[JsonSourceGenerationOptions(Converters = [typeof(ExpressionConverter)])]
[JsonSerializable(typeof(Pass))]
[JsonSerializable(typeof(PartitionModes))]
internal sealed partial class PartitionJson : JsonSerializerContext;
