using System.Buffers.Text;
using CsvHelper;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Csv;

/// <summary>
/// Reads the columns whose cells can only be numbers, without making a string of each. Most large files hold little
/// else.
/// </summary>
internal static class PlainNumbers
{
    /// <summary>Each column, or null where <see cref="CellConverter"/> must decide.</summary>
    public static NumericColumn?[] Read(
        CsvText text,
        Header header,
        int rows,
        bool pointIsDecimal,
        MissingCodes missing
    )
    {
        int columns = header.Names.Length;
        Limits.RequireMemory((double)rows * columns, "The file's table");
        double[]?[] values = [.. Enumerable.Range(0, columns).Select(_ => new double[rows])];
        var padded = new string?[columns];
        foreach ((int row, CsvReader reader) in text.Positions().Skip(header.FirstRow).Index())
        {
            for (int j = 0; j < columns; j++)
            {
                if (values[j] is not { } column)
                    continue;
                ReadOnlySpan<byte> cell = reader.GetSpan(j);
                bool plain = IsPlain(cell, pointIsDecimal, out column[row]);
                if (plain && !missing.Contains(column[row]))
                {
                    if (cell is [(byte)'0', not (byte)'.', ..] && NumberText.IsPadded(CsvText.Cell(reader, j)))
                        padded[j] ??= CsvText.Cell(reader, j);
                    continue;
                }
                column[row] = double.NaN;
                if (!plain && !missing.Contains(CsvText.Cell(reader, j)))
                    values[j] = null;
            }
        }
        return
        [
            .. values.Zip(padded, (column, example) =>
                column is null ? null : new NumericColumn(column) { PaddedExample = example }
            ),
        ];
    }

    // A whole number beyond 2^53 may be an id.
    private static bool IsPlain(ReadOnlySpan<byte> cell, bool pointIsDecimal, out double value) =>
        Utf8Parser.TryParse(cell, out value, out int length)
        && length == cell.Length
        && Math.Abs(value) < 1L << 53
        && (pointIsDecimal || !cell.Contains((byte)'.'));
}
