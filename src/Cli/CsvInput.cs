using System.CommandLine;
using MixedLasso.Data;
using MixedLasso.Data.Csv;

namespace MixedLasso.Cli;

/// <summary>The data file of a command, with the flags that settle how it is read.</summary>
internal sealed class CsvInput
{
    private readonly Argument<string> path = new("data") { Description = "A CSV file, or - for standard input" };
    private readonly Option<string> keep = new("--keep")
    {
        HelpName = "a,b",
        Description = "Columns of the data to copy beside the results for each row",
    };
    private readonly CoreOption[] settings =
    [
        CoreOption.Text("separator", "mark", "CSV: the separator, if it is not detected: , ; | or a tab"),
        CoreOption.Text("decimal", "mark", "CSV: the decimal mark, . or ,"),
        CoreOption.Value("day_first", "true|false", "CSV: whether 01/02/2024 is in February"),
        CoreOption.Text("encoding", "name", "CSV: an encoding such as windows-1250"),
        CoreOption.Names("text_columns", "CSV: columns to read as categories"),
    ];

    public void AddTo(Command command)
    {
        command.Add(path);
        command.Add(keep);
        Array.ForEach(settings, command.Add);
    }

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(path);

    /// <summary>The table, and the text of the columns to keep.</summary>
    public (Table Table, (string Name, FactorColumn Cells)[] Kept) Read(ParseResult parsed)
    {
        CsvOptions options = CsvOptions.Parse(CoreOption.Given(parsed, settings).ToJsonString());
        byte[] bytes = Path(parsed) == "-" ? ReadStandardInput() : InputFile.ReadAll(Path(parsed));
        Table table = CsvTable.Read(bytes, options);
        if (parsed.GetValue(keep)?.Split(',', StringSplitOptions.TrimEntries) is not { } names)
            return (table, []);
        Table text = CsvTable.Read(bytes, options with { TextColumns = Array.FindAll(names, table.Contains) });
        return (table, Array.ConvertAll(names, name => (name, (FactorColumn)text[name])));
    }

    private static byte[] ReadStandardInput()
    {
        using var bytes = new MemoryStream();
        Console.OpenStandardInput().CopyTo(bytes);
        return bytes.ToArray();
    }
}
