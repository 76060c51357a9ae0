using CsvHelper;

namespace MixedLasso.Data.Csv;

/// <summary>Finds the separator, the header and the rows of a delimited file.</summary>
internal static class CsvTable
{
    private const int SampleRecords = 50;

    public static Table Read(string path, CsvOptions options) => Read(InputFile.ReadAll(path), options);

    public static Table Read(byte[] bytes, CsvOptions options)
    {
        ReadOnlyMemory<byte> text = TextDecoder.ToUtf8(bytes, options.Encoding);
        try
        {
            return Read(new CsvText(text, options.Separator ?? DetectSeparator(text)), options);
        }
        catch (CsvFormatException error)
        {
            throw new InputException($"Line {error.LineNumber} has a misplaced or unclosed quote.");
        }
    }

    private static Table Read(CsvText text, CsvOptions options)
    {
        (string[] names, int firstRow) = FindHeader([.. text.Records().Take(SampleRecords)]);
        names = names[..(Array.FindLastIndex(names, name => name != "") + 1)];
        if (options.TextColumns?.Except(names).FirstOrDefault() is { } absent)
        {
            throw new InputException(
                $"'text_columns' names '{absent}', which is not a column.{InputException.Suggestion(absent, names)}"
            );
        }
        int rows = CountRows(text, firstRow, names);
        char? mark = options.DecimalMark ?? CellConverter.DetectDecimalMark(text.Records(firstRow));
        double[]?[] numbers = PlainNumbers.Read(text, firstRow, rows, names.Length, mark == '.');
        int[] others =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(j => numbers[j] is null || options.TextColumns?.Contains(names[j]) == true),
        ];
        var converter = new CellConverter(
            [.. others.Length == 0 ? [] : text.Records(firstRow, others)],
            text.Separator,
            options with
            {
                DecimalMark = mark,
            }
        );
        var table = new Table(rows);
        // An unnamed first column is R's row names or pandas' index.
        foreach ((int j, string name) in names.Index().Where(column => column.Item != ""))
        {
            Column column = Array.BinarySearch(others, j) is >= 0 and int other
                ? converter.Convert(name, other)
                : new NumericColumn(numbers[j]);
            table.Add(name, column with { Spelling = new(() => CellConverter.AsText(text.Records(firstRow, [j]), 0)) });
        }
        return table;
    }

    /// <summary>Also checks that each row fits the header.</summary>
    private static int CountRows(CsvText text, int firstRow, string[] names)
    {
        int[] unnamed = [.. Enumerable.Range(0, names.Length).Where(j => j > 0 && names[j] == "")];
        int rows = 0;
        foreach (CsvReader reader in text.Positions().Skip(firstRow))
        {
            if (reader.FieldCount < names.Length || CsvText.HasValueFrom(reader, names.Length))
            {
                throw new InputException(
                    $"Line {reader.LineNumber} has {reader.FieldCount} cells, but the header names {names.Length}."
                );
            }
            if (Array.Find(unnamed, j => CsvText.Cell(reader, j) != "") is > 0 and int column)
                throw new InputException($"Column {column + 1} has values but no name in the header.");
            rows++;
        }
        return rows;
    }

    // The comma comes last, so that it loses a tie: it may be a decimal mark.
    private static char DetectSeparator(ReadOnlyMemory<byte> text) =>
        "\t;|,".MaxBy(separator =>
        {
            Record[] sample = [.. new CsvText(text, separator, Tolerant: true).Records().Take(SampleRecords)];
            int width = UsualWidth(sample);
            return width > 1 ? sample.Count(record => record.Cells.Length >= width - 1 && record.Cells.Length > 1)
                : separator == ',' ? 0
                : -1;
        });

    private static int UsualWidth(IEnumerable<Record> sample) =>
        sample.CountBy(record => record.Cells.Length).DefaultIfEmpty().MaxBy(width => (width.Value, width.Key)).Key;

    // The header is the first line that fills most of the columns. Titles lie above it.
    private static (string[] Names, int FirstRow) FindHeader(Record[] sample)
    {
        if (sample.Length == 0)
            throw new InputException("The file is empty.");
        int width = UsualWidth(sample),
            filled = sample.Max(record => record.Filled);
        int header = Array.FindIndex(sample, record =>
            2 * record.Filled > filled || (filled == 2 && record.Cells[0] == "")
        );
        while (header + 1 < sample.Length && sample[header].Cells.Length < width && sample[header + 1].Numbers == 0)
            header++;
        if (sample[header].Numbers == sample[header].Filled)
        {
            throw new InputException(
                $"Line {sample[header].Line} holds only numbers. The file needs a header of column names."
            );
        }

        string[] names = sample[header].Cells;
        bool rowNames = names.Length == width - 1 && sample.Skip(header + 1).Any(record => record.Cells[^1] != "");
        return (rowNames ? ["", .. names] : names, header + 1);
    }
}
