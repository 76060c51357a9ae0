using System.CommandLine;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;

namespace MixedLasso.Cli;

/// <summary>The data file of a command, with the flags that settle how it is read.</summary>
internal sealed class CsvInput
{
    private readonly Argument<string> path = new("data")
    {
        Description = "A text table such as CSV, also as .gz, an .xlsx workbook, Parquet, or - for standard input",
    };
    private readonly Option<string> keep = new("--keep")
    {
        HelpName = "a,b",
        Description = "Columns of the data to copy beside the results for each row",
    };
    private readonly CoreOption[] settings =
    [
        CoreOption.Text("separator", "mark", "File: the separator, if it is not detected: , ; | tab or space"),
        CoreOption.Text("decimal", "mark", "File: the decimal mark, . or ,"),
        CoreOption.Switch("day_first", "File: whether 01/02/2024 is in February"),
        CoreOption.Text("encoding", "name", "File: an encoding such as windows-1250"),
        CoreOption.Names("text_columns", "File: columns to read as categories"),
        CoreOption.Names("na_values", "File: the codes that mean missing, such as NA,-999. With \"\", NA is a label"),
        CoreOption.Text("sheet", "name", "File: the sheet of a workbook, by name or by number from 1"),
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
