using System.CommandLine;
using System.Text.Json.Nodes;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

internal sealed class PredictCommand : Command
{
    private readonly Argument<string> model = SavedModel.CreateArgument();
    private readonly CsvInput input = new();
    private readonly TableOutput output = new();
    private readonly CoreOption type = CoreOption.Text(
        "type",
        "name",
        "response or link. For ordered categories also class, for modelled zeros count, zero or zprob, and for "
            + "survival times survival"
    );
    private readonly CoreOption times = CoreOption.Value(
        "times",
        "t1,t2",
        "The times of the type survival [default: those of all events]"
    );
    private readonly CoreOption interval = CoreOption.Text(
        "interval",
        "confidence|prediction",
        "Give the columns fit, lwr and upr, for the mean or for a new response"
    );
    private readonly CoreOption level = CoreOption.Value("level", "number", "The intervals' level [default: 0.95]");
    private readonly CoreOption weights = CoreOption.Text(
        "weights",
        "column",
        "The new responses' weights or numbers of trials, for a prediction interval [default: 1]"
    );
    private readonly CoreOption genotypes = CoreOption.Text("x", "file", "A PLINK .bed file, if the fit had one");
    private readonly Option<bool> population = new("--population")
    {
        Description = "Leave out the random effects of known subjects",
    };

    public PredictCommand()
        : base("predict", "Predict for each row of a file, as CSV. A new subject gets the population prediction.")
    {
        Add(model);
        output.AddTo(this);
        Add(type);
        Add(times);
        Add(interval);
        Add(level);
        Add(weights);
        Add(genotypes);
        Add(population);
        input.AddTo(this);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var write = output.Open(
            parsed,
            [parsed.GetRequiredValue(model), input.Path(parsed), .. BedFile.Files(parsed.GetValue(genotypes))]
        );
        var saved = new SavedModel(parsed.GetRequiredValue(model));
        (Table table, var kept) = input.Read(parsed);
        JsonObject options = CoreOption.Given(parsed, [type, times, interval, level, weights, genotypes]);
        options["random"] = !parsed.GetValue(population);
        Result answer = saved.Ask(options, table);
        write([.. kept, .. SavedModel.TakeLabelled(answer)], answer);
    }
}
