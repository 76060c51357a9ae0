using System.Buffers.Text;
using CsvHelper;

namespace MixedLasso.Data.Csv;

/// <summary>
/// Reads the columns whose cells can only be numbers, without making a string of each. Most large files hold little
/// else.
/// </summary>
internal static class PlainNumbers
{
    /// <summary>Each column's values, or null where <see cref="CellConverter"/> must decide.</summary>
    public static double[]?[] Read(CsvText text, int firstRow, int rows, int columns, bool pointIsDecimal)
    {
        Limits.RequireMemory((double)rows * columns, "The file's table");
        double[]?[] values = [.. Enumerable.Range(0, columns).Select(_ => new double[rows])];
        foreach ((int row, CsvReader reader) in text.Positions().Skip(firstRow).Index())
        {
            for (int j = 0; j < columns; j++)
            {
                if (values[j] is not { } own || IsPlain(reader.GetSpan(j), pointIsDecimal, out own[row]))
                    continue;
                own[row] = double.NaN;
                if (!CellConverter.IsMissing(CsvText.Cell(reader, j)))
                    values[j] = null;
            }
        }
        return values;
    }

    // A whole number beyond 2^53 may be an id.
    private static bool IsPlain(ReadOnlySpan<byte> cell, bool pointIsDecimal, out double value) =>
        Utf8Parser.TryParse(cell, out value, out int length)
        && length == cell.Length
        && Math.Abs(value) < 1L << 53
        && (pointIsDecimal || !cell.Contains((byte)'.'));
}
