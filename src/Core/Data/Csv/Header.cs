namespace MixedLasso.Data.Csv;

/// <summary>The names of the columns, with "" for none, and the number of records above the first row.</summary>
internal sealed record Header(string[] Names, int FirstRow)
{
    public const int SampleRecords = 50;

    public static int UsualWidth(IEnumerable<Record> sample) =>
        sample.CountBy(record => record.Cells.Length).DefaultIfEmpty().MaxBy(width => (width.Value, width.Key)).Key;

    public static Header Find(CsvText text)
    {
        Record[] sample = text.Sample();
        if (sample.Length == 0)
            throw new InputException("The file is empty.");
        int width = UsualWidth(sample);
        int position = Position(sample, width, text.Separator == ' ');
        Record header = sample[position];
        if (header.Numbers == header.Filled)
        {
            throw new InputException(
                $"{text.Subject(header.Line)} holds only numbers. The file needs a header of column names."
            );
        }

        Record[] rows = sample[(position + 1)..];
        bool rowNames = header.Cells.Length == width - 1 && Array.Exists(rows, row => row.Cells[^1] != "");

        // An unquoted space in each row, as between a date and a time, also gives one cell more. Row names differ.
        if (text.Separator == ' ' && rows.DistinctBy(row => row.Cells[0]).Count() < rows.Length)
            rowNames = false;
        string[] names = rowNames ? ["", .. header.Cells] : header.Cells;
        return new Header(names[..(Array.FindLastIndex(names, name => name != "") + 1)], position + 1);
    }

    // The header is the first line that fills most of the columns. Titles lie above it.
    private static int Position(Record[] sample, int width, bool spaced)
    {
        int filled = sample.Max(record => record.Filled);
        int position = Array.FindIndex(sample, record =>
            2 * record.Filled > filled || (filled == 2 && record.Cells is ["", not "", ..])
        );

        // Spaces split a title into any number of cells.
        if (spaced && Array.FindIndex(sample, record => width - record.Cells.Length is 0 or 1) is int fitting)
            position = sample[fitting].Numbers == 0 ? fitting : position;
        while (position + 1 < sample.Length && IsTitle(sample[position..], width))
            position++;
        return position;
    }

    // A spreadsheet pads a title with empty cells, which then stand above names.
    private static bool IsTitle(Record[] records, int width)
    {
        Record first = records[0];
        Record next = records[1];
        bool padded =
            next.Filled > first.Filled
            && first.Cells.Zip(next.Cells).Skip(1).Any(pair => pair is ("", not ""))
            && !next.Cells.Any(MissingCodes.IsUsual)
            && records.Skip(2).Any(record => record.Numbers > 0);
        return (first.Cells.Length < width || padded) && next.Numbers == 0;
    }
}
