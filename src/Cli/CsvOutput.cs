using System.Globalization;
using CsvHelper;
using MixedLasso.Data.Tables;

namespace MixedLasso.Cli;

internal static class CsvOutput
{
    /// <summary>Writes text columns and then numeric ones. A missing value is NA, so that no row is blank.</summary>
    public static void Write(
        Stream target,
        (string Name, FactorColumn Cells)[] text,
        KeyValuePair<string, double[]>[] numbers
    )
    {
        using CsvWriter writer = CsvWriter.Create(
            target,
            new CsvWriterOptions { Injection = CsvInjection.Escape, NewLine = "\n" },
            leaveOpen: true
        );
        writer.WriteRecord([.. text.Select(column => column.Name), .. numbers.Select(column => column.Key)]);
        int rows = numbers is [var first, ..] ? first.Value.Length : text[0].Cells.Codes.Length;
        for (int row = 0; row < rows; row++)
        {
            foreach ((_, FactorColumn column) in text)
                WriteText(writer, column.Codes[row] < 0 ? "NA" : column.Levels[column.Codes[row]]);
            foreach ((_, double[] values) in numbers)
            {
                if (double.IsNaN(values[row]))
                    writer.WriteField("NA");
                else
                    writer.WriteField(values[row]);
            }
            writer.EndRecord();
        }
    }

    // A negative number is no formula, and must not be escaped as one.
    private static void WriteText(CsvWriter writer, string cell)
    {
        if (
            cell.StartsWith('-')
            && decimal.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
        )
        {
            writer.WriteField(number);
        }
        else
        {
            writer.WriteField(cell);
        }
    }
}
