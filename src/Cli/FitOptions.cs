using MixedLasso.Options;
using static MixedLasso.Cli.CoreOption;

namespace MixedLasso.Cli;

/// <summary>A flag for each of the models' options in Core's table. docs/guide.md describes them in full.</summary>
internal static class FitOptions
{
    // An option that more models share than this is described without naming them.
    private const int MostNamed = 5;

    public static CoreOption[] Create() =>
        [
            .. OptionTable
                .All.Where(row => row.Interfaces.HasFlag(Interfaces.Command))
                .Where(row => row.Models.Intersect(ModelNames.AllModels).Any())
                .GroupBy(row => row.Name)
                .Select(rows => FlagOf([.. rows])),
        ];

    private static CoreOption FlagOf(OptionRow[] rows)
    {
        OptionRow first = rows[0];
        bool namesModels = rows.Sum(row => row.Models.Length) <= MostNamed;
        string help = string.Join(". ", rows.Select(row => Describe(row, first, namesModels || row != first)));
        if (first.Name == OptionTable.Model.Name)
            help += " [default: em_lasso, or glmm_lasso with --family]";
        return first.Type switch
        {
            OptionType.Text => Text(first.Name, first.Placeholder, help),
            OptionType.Names => Names(first.Name, help),
            OptionType.Flag => Switch(first.Name, help),
            OptionType.NamedNumbers => Named(first.Name, help),
            OptionType.NamedFiles => Files(first.Name, first.Placeholder, help),
            _ => Value(first.Name, first.Placeholder, help),
        };
    }

    // A later row says only how it differs from the first.
    private static string Describe(OptionRow row, OptionRow first, bool namesModels)
    {
        string[] parts =
        [
            namesModels ? string.Join(", ", row.Models) : "",
            row == first || row.Help != first.Help ? row.Help : "",
            row == first || !row.Choices.SequenceEqual(first.Choices) ? string.Join(", ", row.Choices) : "",
        ];
        return string.Join(": ", parts.Where(part => part != ""))
            + (row.Default is null ? "" : $" [default: {row.Default}]");
    }
}
