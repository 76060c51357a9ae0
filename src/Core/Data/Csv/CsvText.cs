using CsvHelper;

namespace MixedLasso.Data.Csv;

/// <summary>The records of UTF-8 text under one separator. Blank ones are skipped.</summary>
internal sealed record CsvText(ReadOnlyMemory<byte> Bytes, char Separator, bool Tolerant = false)
{
    /// <summary>For the cells of a sheet: its name, and its number for each record's row.</summary>
    public (string Name, int[] Rows)? Sheet { get; init; }

    public static string Cell(CsvReader reader, int column) => reader.GetString(column).Trim();

    /// <summary>One reader, moved to each record in turn.</summary>
    public IEnumerable<CsvReader> Positions()
    {
        using CsvReader reader = CsvReader.Create(
            Bytes,
            new CsvReaderOptions
            {
                Separator = Separator,
                HasHeader = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
                MalformedData = Tolerant ? CsvMalformedDataHandling.Recover : CsvMalformedDataHandling.Throw,
            }
        );
        while (reader.Read())
        {
            if (FirstValue(reader, 0) >= 0)
                yield return reader;
        }
    }

    /// <summary>The first cell from <paramref name="first"/> on that is not empty, or -1.</summary>
    public static int FirstValue(CsvReader reader, int first)
    {
        for (int j = first; j < reader.FieldCount; j++)
        {
            if (Cell(reader, j) != "")
                return j;
        }
        return -1;
    }

    /// <summary>The line of the file, or the row of the sheet.</summary>
    public long LineOf(CsvReader reader) => Sheet?.Rows[reader.RowNumber - 1] ?? reader.LineNumber;

    public string Place(long line) => Sheet is var (name, _) ? $"in row {line} of sheet '{name}'" : $"on line {line}";

    /// <summary>A line as the subject of a sentence.</summary>
    public string Subject(long line) => Sheet is var (name, _) ? $"Row {line} of sheet '{name}'" : $"Line {line}";

    public Record[] Sample() => [.. Records().Take(Header.SampleRecords)];

    /// <summary>The cells of some columns, or of all, from a record on.</summary>
    public IEnumerable<Record> Records(int first = 0, int[]? columns = null)
    {
        // Not Select: after Skip, First would apply it to a reader that is already disposed.
        foreach (CsvReader reader in Positions().Skip(first))
        {
            IEnumerable<int> wanted = columns ?? Enumerable.Range(0, reader.FieldCount);
            yield return new Record(LineOf(reader), [.. wanted.Select(j => Cell(reader, j))]);
        }
    }
}

/// <summary>The trimmed cells of one record, and the line on which it starts.</summary>
internal sealed record Record(long Line, string[] Cells)
{
    public int Filled => Cells.Count(cell => cell != "");

    public int Numbers =>
        Cells.Count(cell => NumberText.Parse(cell, '.') is not null || NumberText.Parse(cell, ',') is not null);
}
