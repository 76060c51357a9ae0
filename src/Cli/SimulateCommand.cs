using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Reports;
using MixedLasso.Simulation;
using static MixedLasso.Cli.CoreOption;

namespace MixedLasso.Cli;

internal sealed class SimulateCommand : Command
{
    private readonly Argument<string> design = new("design")
    {
        Description = "oliveira, wen, taavoni, krishna_joint, krishna_bayes or guney; or a saved model",
    };
    private readonly TableOutput output = new();
    private readonly CoreOption[] settings =
    [
        Value("seed", "number", "The same seed gives the same data here, in R and in Python"),
        Value("nsim", "count", "A saved model: the number of simulations"),
        Value("subjects", "count", "The number of subjects"),
        Value("visits", "count", "Rows for each subject"),
        Value("columns", "count", "Candidate columns"),
        Value("effects", "count", "oliveira: how many columns have an effect. A saved model: new or fitted"),
        Value("binary_first", "true|false", "oliveira: whether x1 is 0 or 1"),
        Value("random_cov", "a,b,c,d", "oliveira, wen: the covariance of the random effects"),
        Value("min_visits", "count", "wen: the fewest rows before dropout"),
        Value("rho", "number", "wen: the serial correlation"),
        Value("subject_level", "true|false", "taavoni: whether x4 is constant within subjects"),
        Value("example", "1-3", "krishna_joint: the paper's example"),
        Value("scenario", "0-4", "guney: the contamination"),
    ];

    public SimulateCommand()
        : base("simulate", "Draw the design of one of the papers, or a saved model's responses, as CSV.")
    {
        Add(design);
        output.AddTo(this);
        Array.ForEach(settings, Add);
        SetAction(Run);
    }

    /// <summary>A row for each that was fitted, with its position in the data, from 1.</summary>
    private static ((string, FactorColumn)[] Text, Result Numbers) FromModel(SavedModel saved, JsonObject options)
    {
        FitView fit = saved.View;
        string scale = fit.Text("link") is null ? "fitted" : "linear";
        bool keepsEffects = options["effects"]?.ToString() == "fitted";
        double[] linear = fit.Arrays.GetValueOrDefault(keepsEffects ? scale : $"{scale}_fixed", []);
        options["host_simulate"] = true;
        options["seed"] ??= Random.Shared.Next();
        Table rows = SavedModel.TableOf(linear.Length, [.. fit.Prefixed("simulation."), ("linear", linear)]);
        Result result = saved.Ask(options, rows);
        result.Arrays.Remove("draws", out double[]? draws);
        result.Arrays.Remove("status", out double[]? statuses);
        foreach ((int i, double[] simulation) in draws!.Chunk(linear.Length).Index())
        {
            result.Arrays[statuses is null ? $"sim_{i + 1}" : $"sim_{i + 1}.time"] = simulation;
            if (statuses is not null)
                result.Arrays[$"sim_{i + 1}.status"] = statuses[(i * linear.Length)..((i + 1) * linear.Length)];
        }
        (string, FactorColumn)[] text = SavedModel.TakeLabelled(result);
        result.Arrays.Insert(0, "row", Array.ConvertAll(fit.Arrays["rows"], row => row + 1));
        return (text, result);
    }

    private void Run(ParseResult parsed)
    {
        JsonObject options = Given(parsed, settings);
        string source = parsed.GetRequiredValue(design);
        if (!Simulator.Designs.Contains(source) && (File.Exists(source) || source.Contains('.')))
        {
            var write = output.Open(parsed, source);
            (var text, Result numbers) = FromModel(new SavedModel(source), options);
            write(text, numbers);
            return;
        }
        options["design"] = source;
        output.Open(parsed)([], Simulator.Run(options.ToJsonString()).ToResult());
    }
}
