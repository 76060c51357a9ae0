using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

internal sealed class ConfintCommand : Command
{
    private readonly Argument<string> model = SavedModel.CreateArgument();
    private readonly TableOutput output = new();
    private readonly Option<double> level = new("--level") { HelpName = "number", DefaultValueFactory = _ => 0.95 };
    private readonly Option<string> method = new Option<string>("--method")
    {
        Description = "The normal quantile, or t with the degrees of freedom of the summary's tests [default: Wald]",
    }.AcceptOnlyFromAmong("Wald", "t");
    private readonly Option<bool> exponentiate = new("--exponentiate")
    {
        Description = "Give odds, rate or hazard ratios",
    };
    private readonly Option<bool> variances = new("--variances")
    {
        Description = "Give the standard deviations, correlations and other parameters instead",
    };

    public ConfintCommand()
        : base("confint", "Give a model's coefficients with their intervals, as CSV. They ignore any selection.")
    {
        Add(model);
        output.AddTo(this);
        Array.ForEach<Option>([level, method, exponentiate, variances], Add);
        SetAction(Run);
    }

    private static Result Wald(double level, params (string Name, double[] Values)[] columns) =>
        Engine.Fit(
            SavedModel.TableOf(columns[0].Values.Length, columns),
            new JsonObject { ["host_wald_level"] = level }.ToJsonString()
        );

    private static (string[], double[], Result) OfVariances(SavedModel saved, double level)
    {
        JsonNode listed = saved.Stored("variances", "intervals for its variances")!;
        if (listed["refusal"] is { } refusal)
            throw new InputException((string)refusal!);
        string[] names = [.. listed["rows"]!.AsArray().GetValues<string>()];
        return (names, saved.View.Arrays["variances.estimate"], Wald(level, saved.View.Prefixed("variances.")));
    }

    private static (string[], double[], Result) OfCoefficients(SavedModel saved, double level, bool isT)
    {
        FitView fit = saved.View;
        if (isT && !fit.Arrays.ContainsKey("t_df"))
        {
            saved.Stored("variances", "degrees of freedom");
            throw new InputException("This fit has no t tests, which need terms that were not chosen from the data.");
        }
        if (fit.Text("prior") == "spike_slab")
        {
            Result credible = saved.Ask(new() { ["host_credible_level"] = level });
            return (FitView.Texts(fit.Report, "coef_names"), fit.Arrays["coef"], credible);
        }
        if (!fit.Arrays.TryGetValue("std_error", out double[]? errors))
            throw new InputException($"This fit has no standard errors. {fit.Text("inference_note")}");
        (string, double[])[] columns = [("estimate", fit.Estimates), ("std_error", errors)];
        return (fit.Estimated, fit.Estimates, Wald(level, isT ? [.. columns, ("df", fit.Arrays["t_df"])] : columns));
    }

    private void Run(ParseResult parsed)
    {
        var write = output.Open(parsed, parsed.GetRequiredValue(model));
        var saved = new SavedModel(parsed.GetRequiredValue(model));
        double coverage = parsed.GetValue(level);
        bool isT = parsed.GetValue(method) == "t";
        if (coverage is not (> 0 and < 1))
            throw new InputException("--level must be between 0 and 1.");
        if (parsed.GetValue(variances) && (isT || parsed.GetValue(exponentiate)))
            throw new InputException("--method and --exponentiate apply to the coefficients, and not to --variances.");
        (string[] names, double[] estimates, Result table) = parsed.GetValue(variances)
            ? OfVariances(saved, coverage)
            : OfCoefficients(saved, coverage, isT);
        table.Arrays.Insert(0, "estimate", estimates);
        foreach (string column in parsed.GetValue(exponentiate) ? table.Arrays.Keys.ToArray() : [])
            table.Arrays[column] = Array.ConvertAll(table.Arrays[column], Math.Exp);
        write([("term", FactorColumn.FromText(names))], table);
    }
}
