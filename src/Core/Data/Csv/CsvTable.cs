using CsvHelper;

namespace MixedLasso.Data.Csv;

/// <summary>Finds the separator, the header and the rows of a delimited file.</summary>
internal static class CsvTable
{
    private const int SampleRecords = 50;

    public static Table Read(string path, CsvOptions options)
    {
        try
        {
            return Read(File.ReadAllBytes(path), options);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}");
        }
    }

    public static Table Read(byte[] bytes, CsvOptions options)
    {
        ReadOnlyMemory<byte> text = TextDecoder.ToUtf8(bytes, options.Encoding);
        char separator = options.Separator ?? DetectSeparator(text);
        List<Record> records;
        try
        {
            records = [.. Records(text, separator, CsvMalformedDataHandling.Throw)];
        }
        catch (CsvFormatException error)
        {
            throw new InputException($"Line {error.LineNumber} has a misplaced or unclosed quote.");
        }
        if (records.Count == 0)
            throw new InputException("The file is empty.");

        (string[] names, int firstRow) = FindHeader(records);
        records.RemoveRange(0, firstRow);
        int needed = Array.FindLastIndex(names, name => name != "") + 1;
        foreach ((long line, string[] cells) in records)
        {
            if (cells.Length < needed || cells.Skip(needed).Any(cell => cell != ""))
                throw new InputException($"Line {line} has {cells.Length} cells, but the header names {needed}.");
        }

        var table = new Table(records.Count);
        var converter = new CellConverter(records, separator, options);
        for (int j = 0; j < needed; j++)
        {
            // An unnamed first column is R's row names or pandas' index.
            if (names[j] != "")
                table.Add(names[j], converter.Convert(names[j], j));
            else if (j > 0 && records.Exists(record => record.Cells[j] != ""))
                throw new InputException($"Column {j + 1} has values but no name in the header.");
        }
        return table;
    }

    private static IEnumerable<Record> Records(
        ReadOnlyMemory<byte> text,
        char separator,
        CsvMalformedDataHandling malformed
    )
    {
        using CsvReader reader = CsvReader.Create(
            text,
            new CsvReaderOptions
            {
                Separator = separator,
                HasHeader = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
                MalformedData = malformed,
            }
        );
        while (reader.Read())
        {
            var cells = new string[reader.FieldCount];
            for (int j = 0; j < cells.Length; j++)
                cells[j] = reader.GetString(j).Trim();
            if (Array.Exists(cells, cell => cell != ""))
                yield return new Record(reader.LineNumber, cells);
        }
    }

    // The comma comes last, so that it loses a tie: it may be a decimal mark.
    private static char DetectSeparator(ReadOnlyMemory<byte> text) =>
        "\t;|,".MaxBy(separator =>
        {
            Record[] sample = [.. Records(text, separator, CsvMalformedDataHandling.Recover).Take(SampleRecords)];
            int width = UsualWidth(sample);
            return width > 1 ? sample.Count(record => record.Cells.Length >= width - 1 && record.Cells.Length > 1)
                : separator == ',' ? 0
                : -1;
        });

    private static int UsualWidth(IEnumerable<Record> sample) =>
        sample.CountBy(record => record.Cells.Length).DefaultIfEmpty().MaxBy(width => (width.Value, width.Key)).Key;

    // The header is the first line that fills most of the columns. Titles lie above it.
    private static (string[] Names, int FirstRow) FindHeader(List<Record> records)
    {
        Record[] sample = [.. records.Take(SampleRecords)];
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

/// <summary>The trimmed cells of one record, and the line on which it starts.</summary>
internal sealed record Record(long Line, string[] Cells)
{
    public int Filled => Cells.Count(cell => cell != "");

    public int Numbers =>
        Cells.Count(cell => NumberText.Parse(cell, '.') is not null || NumberText.Parse(cell, ',') is not null);
}
