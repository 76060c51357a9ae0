using CsvHelper;

namespace MixedLasso.Data.Csv;

/// <summary>The records of UTF-8 text under one separator. Blank ones are skipped.</summary>
internal sealed record CsvText(ReadOnlyMemory<byte> Bytes, char Separator, bool Tolerant = false)
{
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
            if (HasValueFrom(reader, 0))
                yield return reader;
        }
    }

    public static bool HasValueFrom(CsvReader reader, int first)
    {
        for (int j = first; j < reader.FieldCount; j++)
        {
            if (Cell(reader, j) != "")
                return true;
        }
        return false;
    }

    /// <summary>The cells of some columns, or of all, from a record on.</summary>
    public IEnumerable<Record> Records(int first = 0, int[]? columns = null) =>
        Positions()
            .Skip(first)
            .Select(reader => new Record(
                reader.LineNumber,
                [.. (columns ?? Enumerable.Range(0, reader.FieldCount)).Select(j => Cell(reader, j))]
            ));
}

/// <summary>The trimmed cells of one record, and the line on which it starts.</summary>
internal sealed record Record(long Line, string[] Cells)
{
    public int Filled => Cells.Count(cell => cell != "");

    public int Numbers =>
        Cells.Count(cell => NumberText.Parse(cell, '.') is not null || NumberText.Parse(cell, ',') is not null);
}
