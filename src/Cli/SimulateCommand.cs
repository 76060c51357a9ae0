using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Simulation;
using static MixedLasso.Cli.CoreOption;

namespace MixedLasso.Cli;

internal sealed class SimulateCommand : Command
{
    private readonly Argument<string> design = new("design")
    {
        Description = "oliveira, wen, taavoni, krishna_joint, krishna_bayes or guney",
    };
    private readonly TableOutput output = new();
    private readonly CoreOption[] settings =
    [
        Value("seed", "number", "The same seed gives the same data here, in R and in Python"),
        Value("subjects", "count", "The number of subjects"),
        Value("visits", "count", "Rows for each subject"),
        Value("columns", "count", "Candidate columns"),
        Value("effects", "count", "oliveira: how many columns have an effect"),
        Value("binary_first", "true|false", "oliveira: whether x1 is 0 or 1"),
        Value("random_cov", "a,b,c,d", "oliveira, wen: the covariance of the random effects"),
        Value("min_visits", "count", "wen: the fewest rows before dropout"),
        Value("rho", "number", "wen: the serial correlation"),
        Value("subject_level", "true|false", "taavoni: whether x4 is constant within subjects"),
        Value("example", "1-3", "krishna_joint: the paper's example"),
        Value("scenario", "0-4", "guney: the contamination"),
    ];

    public SimulateCommand()
        : base("simulate", "Draw the design of one of the papers, as CSV.")
    {
        Add(design);
        output.AddTo(this);
        Array.ForEach(settings, Add);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        JsonObject options = Given(parsed, settings);
        options["design"] = parsed.GetRequiredValue(design);
        output.Open(parsed)([], Simulator.Run(options.ToJsonString()).ToResult());
    }
}
