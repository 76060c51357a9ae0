namespace MixedLasso.Data.Csv;

/// <summary>Finds the separator of a text, and treats a run of spaces as one.</summary>
internal static class Separators
{
    public static CsvText Split(ReadOnlyMemory<byte> text, char? given)
    {
        char separator = given ?? Detect(text);
        return new CsvText(separator != ' ' || IsSingleSpaced(text) ? text : Collapse(text.Span), separator);
    }

    private static char Detect(ReadOnlyMemory<byte> text)
    {
        // The comma comes last, so that it loses a tie: it may be a decimal mark.
        (char mark, Record[] marked) = "\t;|,"
            .Select(separator => (Mark: separator, Sample: Sample(text, separator)))
            .MaxBy(reading =>
                Header.UsualWidth(reading.Sample) > 1 ? FullRecords(reading.Sample).Count()
                : reading.Mark == ',' ? 0
                : -1
            );
        Record? markedHeader = Header.UsualWidth(marked) > 1 ? FullRecords(marked).First() : null;
        return marked.Length > 0 && markedHeader != marked[0] && IsSpaced(text, markedHeader) ? ' ' : mark;
    }

    /// <summary>
    /// Titles and labels hold spaces too, so spaces separate only if they give a header and numbers, and the line that
    /// another separator would take for the header is one of their rows.
    /// </summary>
    private static bool IsSpaced(ReadOnlyMemory<byte> text, Record? markedHeader)
    {
        Record[] sample = Sample(Collapse(text.Span, 4 * Header.SampleRecords), ' ');
        if (Header.UsualWidth(sample) < 2)
            return false;
        Record header = FullRecords(sample).MinBy(record => record.Numbers)!;
        IEnumerable<Record> rows = sample.Where(record => record.Line > header.Line && record.Numbers > 0);
        return header.Numbers < rows.Select(row => row.Numbers).DefaultIfEmpty().Max()
            && (markedHeader is null || rows.Any(row => row.Line == markedHeader.Line));
    }

    // A header has one cell less where the rows have names.
    private static IEnumerable<Record> FullRecords(Record[] sample)
    {
        int least = Math.Max(2, Header.UsualWidth(sample) - 1);
        return sample.Where(record => record.Cells.Length >= least);
    }

    private static Record[] Sample(ReadOnlyMemory<byte> text, char separator) =>
        new CsvText(text, separator, Tolerant: true).Sample();

    /// <summary>Whether two spaces in a row enclose an empty cell, as pandas writes it, or never occur.</summary>
    private static bool IsSingleSpaced(ReadOnlyMemory<byte> text)
    {
        var literal = new CsvText(text, ' ', Tolerant: true);
        return literal.Records().FirstOrDefault() is { Cells: [_, _, ..] names }
            && !names.AsSpan(1).Contains("")
            && literal.Positions().All(reader => reader.FieldCount == names.Length);
    }

    /// <summary>The text with one space between cells, and none at the ends of a line.</summary>
    private static ReadOnlyMemory<byte> Collapse(ReadOnlySpan<byte> text, int mostLines = int.MaxValue)
    {
        var collapsed = new MemoryStream();
        bool quoted = false;
        bool inQuotes = false;
        bool gap = false;
        bool lineStart = true;
        foreach (byte next in text)
        {
            if (!inQuotes && next is (byte)' ' or (byte)'\t')
            {
                gap = !lineStart;
                continue;
            }
            bool lineEnd = !inQuotes && next is (byte)'\n' or (byte)'\r';
            if (lineEnd && !lineStart && --mostLines == 0)
                break;
            if (gap && !lineEnd)
                collapsed.WriteByte((byte)' ');
            collapsed.WriteByte(next);

            // Only a quote that starts a cell opens a quotation.
            if (gap || lineStart)
                quoted = next == '"';
            inQuotes ^= quoted && next == '"';
            gap = false;
            lineStart = lineEnd;
        }
        return collapsed.GetBuffer().AsMemory(0, (int)collapsed.Length);
    }
}
