using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

internal sealed class FitCommand : Command
{
    private readonly CsvInput input = new();
    private readonly CoreOption[] settings = FitOptions.Create();
    private readonly Argument<string> formula = new("formula")
    {
        Description = "As in lme4, in quotes: \"y ~ . + (1 + time | id)\"",
    };
    private readonly Option<string> save =
            new("--save") { HelpName = "file", Description = "Write the model, for predict or Python" };
    private readonly Option<string> fitted =
        new("--fitted") { HelpName = "file", Description = "Write each row's fitted value and residuals, as CSV" };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of the summary" };
    private readonly Option<bool> strict = new("--strict")
    {
        Description = "Exit with 3 after a warning, such as no convergence",
    };
    private readonly Option<bool?> progress = new("--progress")
    {
        Description = "true or false [default: a bar for long fits on a terminal]",
    };

    public FitCommand()
        : base("fit", "Fit, tune and summarize a model. Flags are the arguments of the R and Python functions.")
    {
        Array.ForEach<Option>([save, fitted, json, strict, progress, .. settings], Add);
        input.AddTo(this);
        Add(formula);
        SetAction(parsed => (int)Run(parsed));
    }

    private static KeyValuePair<string, double[]> ByRow(Result fit, string name, int rows)
    {
        double[] values = [.. Enumerable.Repeat(double.NaN, rows)];
        foreach ((double row, double value) in fit.Arrays["rows"].Zip(fit.Arrays[name]))
            values[(int)row] = value;
        return new(name, values);
    }

    private ExitCode Run(ParseResult parsed)
    {
        string? modelPath = parsed.GetValue(save);
        string? rowsPath = parsed.GetValue(fitted);
        if (modelPath is "-" || rowsPath is "-")
            throw new InputException("--save and --fitted need a file, because the summary goes to standard output.");
        IEnumerable<string> matrices = CoreOption.Given(parsed, settings)["relatedness"] switch
        {
            JsonObject named => named.Select(entry => entry.Value!.ToString()),
            var only => only is null ? [] : [only.ToString()],
        };
        string[] inputs = [input.Path(parsed), .. BedFile.Files(parsed.GetValue<string>("--x")), .. matrices];
        OutputFile model = new(modelPath, inputs);
        OutputFile rows = new(rowsPath, [.. inputs, modelPath]);
        (Table table, var kept) = input.Read(parsed);
        Result fit = Fit(table, parsed);
        var view = new FitView(fit);
        string[] warnings = FitView.Texts(view.Report, "warnings");

        // The result comes first, so that a file that cannot be written does not lose it.
        if (parsed.GetValue(json))
            new OutputFile(null).Write(target => JsonOutput.Write(target, JsonOutput.Of(view)));
        else
            Console.WriteLine(new FitSummary(view));
        TerminalText.Warn(warnings);
        if (modelPath is not null)
            model.Write(target => ModelFile.Write(fit, target));
        string[] columns = ["fitted", "residuals", "standardized_residuals"];
        if (rowsPath is not null)
        {
            rows.Write(target =>
                CsvOutput.Write(target, kept, Array.ConvertAll(columns, name => ByRow(fit, name, table.Rows)))
            );
        }
        return warnings.Length > 0 && parsed.GetValue(strict) ? ExitCode.Warned : ExitCode.Ok;
    }

    private Result Fit(Table table, ParseResult parsed)
    {
        JsonObject options = CoreOption.Given(parsed, settings);
        string[] ofResponse = ["family", "censored", "categories", "zero_inflation", "hurdle"];
        options["model"] ??= Array.Exists(ofResponse, options.ContainsKey) ? "glmm_lasso" : "em_lasso";
        options["formula"] = parsed.GetRequiredValue(formula);
        using var bar = new ProgressBar(parsed.GetValue(progress));
        Result fit = Engine.Fit(table, options.ToJsonString(), bar.Show);
        fit.Report["options"] = options;
        return fit;
    }
}
