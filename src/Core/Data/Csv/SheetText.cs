using CsvHelper;
using MixedLasso.Data.Workbooks;

namespace MixedLasso.Data.Csv;

/// <summary>Writes a sheet as delimited text, so that its cells are read by the rules of a CSV file.</summary>
internal static class SheetText
{
    /// <summary>
    /// The text and its decimal mark. Only numbers typed as text show the mark. The others are spelled to match.
    /// </summary>
    public static (CsvText Text, char? DecimalMark) Of(Sheet sheet, char? givenMark, int fileLength)
    {
        IEnumerable<string> typed = sheet.Cells.Where(cell => !cell.IsNumber).Select(cell => cell.Text);
        char? mark = givenMark ?? CellConverter.DetectDecimalMark(typed);
        int[] rows = [.. sheet.Cells.Select(cell => cell.Row).Distinct()];
        int width = sheet.Cells.Max(cell => cell.Column) + 1;

        // An empty cell takes the room of a number once it is read, and one text may be shared by many cells.
        double size = (double)rows.Length * width * sizeof(double);
        Limits.RequireUnpacked(size, fileLength, "Delete the cells that lie far from the table.");
        var bytes = new MemoryStream();
        using (CsvWriter writer = CsvWriter.Create(bytes, new CsvWriterOptions { NewLine = "\n" }, leaveOpen: true))
        {
            foreach (SheetCell[] row in FullRows(sheet, rows, width))
            {
                foreach (SheetCell cell in row)
                {
                    size += cell.Text?.Length ?? 0;
                    Limits.RequireUnpacked(size, fileLength, Package.SizeRemedy);
                    writer.WriteField(cell.IsNumber && mark == ',' ? cell.Text!.Replace('.', ',') : cell.Text ?? "");
                }
                writer.EndRecord();
            }
        }
        ReadOnlyMemory<byte> text = bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
        return (new CsvText(text, ',') { Sheet = (sheet.Name, rows) }, mark);
    }

    /// <summary>One array, filled with each row in turn. A merged cell, such as an id, is in all its rows.</summary>
    private static IEnumerable<SheetCell[]> FullRows(Sheet sheet, int[] rows, int width)
    {
        SheetCell[] full = new SheetCell[width];
        int[] lastRows = new int[width];
        int next = 0;
        foreach (int row in rows)
        {
            for (int column = 0; column < width; column++)
            {
                if (lastRows[column] < row)
                    full[column] = default;
            }
            for (; next < sheet.Cells.Count && sheet.Cells[next].Row == row; next++)
            {
                int column = sheet.Cells[next].Column;
                full[column] = sheet.Cells[next];
                lastRows[column] = sheet.MergedUntil.GetValueOrDefault((row, column), row);
            }
            yield return full;
        }
    }
}
