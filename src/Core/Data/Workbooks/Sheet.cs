using System.Globalization;
using System.Xml;

namespace MixedLasso.Data.Workbooks;

/// <summary>A cell that holds a value. Rows count from 1, as the sheet shows them, and columns from 0.</summary>
internal readonly record struct SheetCell(int Row, int Column, string Text, bool IsNumber);

/// <summary>The cells of a sheet in reading order. Empty ones take no room, whatever extent the sheet claims.</summary>
/// <param name="Name">The name on its tab.</param>
/// <param name="Cells">Its cells.</param>
/// <param name="MergedUntil">For the first cell of each block merged down one column, the block's last row.</param>
internal sealed record Sheet(string Name, List<SheetCell> Cells, Dictionary<(int Row, int Column), int> MergedUntil)
{
    private const int Letters = 26;
    private const int MostColumns = 16_384;

    public static string ColumnName(int column) =>
        (column < Letters ? "" : ColumnName(column / Letters - 1)) + (char)('A' + column % Letters);

    public static Sheet Read(string name, IEnumerable<XmlReader> elements, CellText cells)
    {
        var sheet = new Sheet(name, [], []);
        int row = 0;
        int column = -1;
        foreach (XmlReader element in elements)
        {
            // A row or a cell with no address follows the one before.
            if (element.LocalName == "row")
            {
                row = element["r"] is { } number ? int.Parse(number, CultureInfo.InvariantCulture) : row + 1;
                column = -1;
            }
            else if (element.LocalName == "c")
            {
                (row, column) = element["r"] is [>= 'A', ..] address ? Position(address) : (row, column + 1);
                sheet.Add(row, column, cells.Read(element));
            }
            else if (element.LocalName == "mergeCell" && element["ref"]?.Split(':') is [string from, string to])
            {
                if (Position(from).Column == Position(to).Column)
                    sheet.MergedUntil[Position(from)] = Position(to).Row;
            }
        }
        return sheet.Cells.Count > 0 ? sheet : throw new InputException($"Sheet '{name}' is empty.");
    }

    private static (int Row, int Column) Position(string address)
    {
        int digits = address.AsSpan().IndexOfAnyInRange('0', '9');
        if (digits is < 1 or > 3 || !address[..digits].All(char.IsAsciiLetter))
            throw new InvalidDataException();
        int column = 0;
        foreach (char letter in address.AsSpan(0, digits))
            column = column * Letters + char.ToUpperInvariant(letter) - 'A' + 1;
        return (int.Parse(address.AsSpan(digits), CultureInfo.InvariantCulture), column - 1);
    }

    private void Add(int row, int column, (string? Text, bool IsNumber) value)
    {
        if (value.Text is null)
        {
            throw new InputException(
                $"Cell {ColumnName(column)}{row} of sheet '{Name}' has a formula that was never calculated. "
                    + "Open the workbook in a spreadsheet program, and save it."
            );
        }
        if (value.Text == "")
            return;
        bool inOrder = Cells is not [.., SheetCell last] || (row, column).CompareTo((last.Row, last.Column)) > 0;
        if (!inOrder || row < 1 || column >= MostColumns)
            throw new InvalidDataException();
        Cells.Add(new SheetCell(row, column, value.Text, value.IsNumber));
    }
}
