using System.CommandLine;
using System.Text.Json;
using MixedLasso.Data.Tables;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

internal sealed class RanefCommand : Command
{
    private readonly Argument<string> model = SavedModel.CreateArgument();
    private readonly TableOutput output = new();

    public RanefCommand()
        : base("ranef", "Give each group's random effects with their conditional standard deviations, as CSV.")
    {
        Add(model);
        output.AddTo(this);
        SetAction(Run);
    }

    private static double[]? Deviations(SavedModel saved)
    {
        try
        {
            Result answer = saved.Ask(new() { ["host_effect_covariances"] = true });
            return [.. answer.Arrays.Values.SelectMany(cells => cells)];
        }
        catch (InputException error)
        {
            TerminalText.Warn([$"The effects have no standard deviations. {error.Message}"]);
            return null;
        }
    }

    private void Run(ParseResult parsed)
    {
        var write = output.Open(parsed, parsed.GetRequiredValue(model));
        var saved = new SavedModel(parsed.GetRequiredValue(model));
        JsonElement[] factors = [.. saved.View.Report.GetProperty("random").EnumerateArray()];
        (string Group, string Level, string Term)[] rows =
        [
            .. from factor in factors
            from term in FitView.Texts(factor, "names")
            from level in FitView.Texts(factor, "levels")
            select (factor.GetProperty("group").GetString()!, level, term),
        ];
        if (rows.Length == 0)
            throw new InputException("This model holds no random effects.");
        var table = new Result();
        table.Arrays["estimate"] = [.. factors.SelectMany((_, k) => saved.View.Arrays[$"ranef.{k}"])];
        table.Arrays["std_error"] = Deviations(saved) ?? Array.ConvertAll(rows, _ => double.NaN);
        write(
            [
                ("group", FactorColumn.FromText(Array.ConvertAll(rows, row => row.Group))),
                ("level", FactorColumn.FromText(Array.ConvertAll(rows, row => row.Level))),
                ("term", FactorColumn.FromText(Array.ConvertAll(rows, row => row.Term))),
            ],
            table
        );
    }
}
