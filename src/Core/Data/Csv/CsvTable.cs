using CsvHelper;
using MixedLasso.Data.Parquet;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Workbooks;

namespace MixedLasso.Data.Csv;

/// <summary>Reads delimited text, a workbook or Parquet. A workbook becomes text, and so shares its checks.</summary>
internal static class CsvTable
{
    public static Table Read(string path, CsvOptions options) => Read(InputFile.ReadAll(path), options);

    public static Table Read(byte[] bytes, CsvOptions options)
    {
        byte[] unpacked = Gzip.Holds(bytes) ? Gzip.Unpack(bytes) : bytes;
        if (ParquetFile.Holds(unpacked))
            return ParquetTable.Read(unpacked, bytes.Length, options);
        if (Package.Holds(unpacked))
        {
            Sheet sheet = Workbook.Read(unpacked, options.Sheet);
            (CsvText cells, char? mark) = SheetText.Of(sheet, options.DecimalMark, unpacked.Length);
            return Read(cells, Header.Find(cells), options with { DecimalMark = mark });
        }
        OtherFormats.Refuse(unpacked);
        if (options.Sheet is not null)
            throw new InputException("The file is not a workbook, so it has no sheets. Do not set 'sheet'.");
        try
        {
            CsvText text = Separators.Split(TextDecoder.ToUtf8(unpacked, options.Encoding), options.Separator);
            Header header = Header.Find(text);
            char? mark =
                options.DecimalMark
                ?? CellConverter.DetectDecimalMark(text.Records(header.FirstRow).SelectMany(record => record.Cells));
            return Read(text, header, options with { DecimalMark = mark });
        }
        catch (CsvFormatException error)
        {
            // Spaces are taken for the separator only if they give every row the header's cells.
            string advice =
                error.LineNumber == 1 && options.Separator is null
                    ? " If spaces separate the cells, quote those that hold one, such as a date with a time."
                    : "";
            throw new InputException($"Line {error.LineNumber} has a misplaced or unclosed quote.{advice}");
        }
    }

    private static Table Read(CsvText text, Header header, CsvOptions options)
    {
        (string[] names, int firstRow) = header;
        options.RequireTextColumns(names);
        int rows = CountRows(text, header);
        var missing = new MissingCodes(options.NaValues, options.DecimalMark ?? '.');
        bool pointIsDecimal = options.DecimalMark is char mark ? mark == '.' : text.Separator != ';';
        NumericColumn?[] numbers = PlainNumbers.Read(text, header, rows, pointIsDecimal, missing);
        int[] others =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(j => numbers[j] is null || options.TextColumns?.Contains(names[j]) == true),
        ];
        var converter = new CellConverter(
            text,
            [.. others.Length == 0 ? [] : text.Records(firstRow, others)],
            options,
            missing
        );

        // An unnamed first column is R's row names or pandas' index. It may still label a row of totals.
        Table table = new(rows) { ListsFaults = options.ListsFaults };
        Table readable = new(rows);
        foreach ((int j, string name) in names.Index().Where(column => column.Item != "" || column.Index == 0))
        {
            int other = Array.BinarySearch(others, j);
            Column column = other >= 0 ? converter.Convert(name, other) : numbers[j]!;
            if (!readable.Contains(name) && (name != "" || other >= 0))
                readable.Add(name, column is UnreadableColumn ? converter.Text(other) : column);
            Lazy<FactorColumn> spelling = new(() => CellConverter.AsText(text.Records(firstRow, [j]), 0, missing));
            if (name != "")
                table.Add(name, column with { Spelling = spelling });
        }
        RefuseSummaryRow(readable, text, firstRow);
        return table;
    }

    private static void RefuseSummaryRow(Table table, CsvText text, int firstRow)
    {
        if (SummaryRow.Find(table, table.Names) is not { } summary)
            return;
        long line = text.Records(firstRow + summary.Row).First().Line;
        throw new InputException(
            $"{summary.Describe(text.Subject(line))} Delete it, or move it to the top if it is an observation."
        );
    }

    /// <summary>Also checks that each row fits the header.</summary>
    private static int CountRows(CsvText text, Header header)
    {
        string[] names = header.Names;
        int[] unnamed = [.. Enumerable.Range(0, names.Length).Where(j => j > 0 && names[j] == "")];
        int rows = 0;
        foreach (CsvReader reader in text.Positions().Skip(header.FirstRow))
        {
            int beyond = CsvText.FirstValue(reader, names.Length);
            if (text.Sheet is null && (reader.FieldCount < names.Length || beyond >= 0))
            {
                throw new InputException(
                    $"Line {reader.LineNumber} has {reader.FieldCount} cells, but the header names {names.Length}."
                        + (text.Separator == ' ' ? " Quote text with spaces, and write NA in empty cells." : "")
                );
            }
            int column = beyond >= 0 ? beyond : Array.Find(unnamed, j => CsvText.Cell(reader, j) != "");
            if (column > 0)
            {
                throw new InputException(
                    $"Column {(text.Sheet is null ? $"{column + 1}" : Sheet.ColumnName(column))} has values "
                        + $"but no name in the header. The first is {text.Place(text.LineOf(reader))}."
                );
            }
            rows++;
        }
        return rows;
    }
}
