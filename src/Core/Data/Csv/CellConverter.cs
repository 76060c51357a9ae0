namespace MixedLasso.Data.Csv;

/// <summary>
/// Decides whether a column of cells holds numbers, dates or text, and refuses to guess between readings.
/// </summary>
internal sealed class CellConverter(List<Record> records, char separator, CsvOptions options)
{
    private static readonly HashSet<string> Missing = new(
        ["", "NA", "N/A", "#N/A", ".", "NaN", "NULL", "<NA>"],
        StringComparer.Ordinal
    )
    {
        "n/a",
        "nan",
        "null",
    };

    public static bool IsMissing(string cell) => Missing.Contains(cell);

    public static FactorColumn AsText(IEnumerable<Record> records, int index) =>
        FactorColumn.FromText(Cells(records, index));

    public Column Convert(string name, int index)
    {
        string?[] cells = Cells(records, index);
        if (options.TextColumns?.Contains(name) == true || Array.Exists(cells, IsLongId))
            return FactorColumn.FromText(cells);
        if (
            Array.Exists(cells, cell => cell is not null)
            && cells.All(cell => cell is null || bool.TryParse(cell, out _))
        )
        {
            return FactorColumn.FromText(Array.ConvertAll(cells, cell => cell?.ToUpperInvariant()));
        }

        // With no evidence either way, a point is a decimal mark unless semicolons suggest a European file.
        Func<string, double?>[] numbers = options.DecimalMark is char mark
            ? [cell => NumberText.Parse(cell, mark)]
            :
            [
                cell => NumberText.Parse(cell, '.'),
                cell => NumberText.Parse(cell, separator != ';' && cell.Contains('.') ? '.' : ','),
            ];
        Func<string, double?>[] dates = options.DayFirst is bool dayFirst
            ? [cell => NumberText.ParseDate(cell, dayFirst)]
            : [cell => NumberText.ParseDate(cell, true), cell => NumberText.ParseDate(cell, false)];
        return Read(name, cells, numbers, "number", "the mark may be a decimal or a thousands mark. Set 'decimal'")
            ?? Read(name, cells, dates, "date", "the day or the month may come first. Set 'day_first'")
            ?? Strays(name, cells, numbers)
            ?? Disguised(name, cells)
            ?? (Column)FactorColumn.FromText(cells);
    }

    private UnreadableColumn? Strays(string name, string?[] cells, Func<string, double?>[] readings) =>
        StrayCells.Fault(
            name,
            FactorColumn.FromText(cells),
            row => $"on line {records[row].Line}",
            "name the column in 'text_columns'",
            readings.MaxBy(read => cells.Count(cell => cell is not null && read(cell) is not null))
        )
            is { } fault
            ? new UnreadableColumn(fault)
            : null;

    private static string?[] Cells(IEnumerable<Record> records, int index) =>
        [.. records.Select(record => IsMissing(record.Cells[index]) ? null : record.Cells[index])];

    /// <summary>
    /// Values that would otherwise become a factor: with the other decimal mark, one unit on all, or a short year.
    /// </summary>
    private UnreadableColumn? Disguised(string name, string?[] cells)
    {
        const int MostCategories = 10;
        string[] distinct = [.. cells.OfType<string>().Distinct()];
        string? unit = NumberText.UnitOf(distinct[0]);
        string? fault =
            distinct.All(NumberText.IsDateWithShortYear) ? "a date whose year needs four digits"
            : unit is null || distinct.Any(cell => NumberText.UnitOf(cell) != unit) ? null
            : unit == "" ? "whose decimal mark is not the file's"
            : distinct.Length > MostCategories ? "a number with a unit"
            : null;
        return fault is null
            ? null
            : new UnreadableColumn(
                $"Column '{name}' has '{distinct[0]}' on line {records[Array.IndexOf(cells, distinct[0])].Line}, "
                    + $"{fault}. Correct it, "
                    + "or name the column in 'text_columns' if it holds categories."
            );
    }

    // A double cannot tell neighbours apart beyond 2^53.
    private static bool IsLongId(string? cell) =>
        cell is { Length: > 15 } && cell.All(char.IsAsciiDigit) && (!long.TryParse(cell, out long id) || id > 1L << 53);

    public static char? DetectDecimalMark(IEnumerable<Record> records)
    {
        const int Enough = 1000;
        int points = 0,
            commas = 0;
        foreach (
            string cell in records.SelectMany(record => record.Cells).Where(cell => cell.AsSpan().ContainsAny('.', ','))
        )
        {
            bool point = NumberText.Parse(cell, '.') is not null,
                comma = NumberText.Parse(cell, ',') is not null;
            points += point && !comma ? 1 : 0;
            commas += comma && !point ? 1 : 0;
            if (points + commas == Enough)
                break;
        }
        return points + commas == 0 ? null
            : commas > points ? ','
            : '.';
    }

    /// <summary>The column under the reading that fits it, or null when most cells fit none.</summary>
    private Column? Read(string name, string?[] cells, Func<string, double?>[] readings, string kind, string ambiguity)
    {
        double?[][] results = Array.ConvertAll(readings, read =>
            Array.ConvertAll(cells, cell => cell is null ? double.NaN : read(cell))
        );
        double?[] best = results.MinBy(values => values.Count(value => value is null))!;
        int failures = best.Count(value => value is null);
        if (failures > 0 && (kind == "number" || 2 * failures > cells.Count(cell => cell is not null)))
            return null;

        string Cell(int row) => $"Column '{name}' has '{cells[row]}' on line {records[row].Line}";
        if (failures > 0)
        {
            return new UnreadableColumn(
                $"{Cell(Array.IndexOf(best, null))}, which is not a {kind}. "
                    + "Correct it, or name the column in 'text_columns' if it holds categories."
            );
        }
        foreach (
            double?[] other in results.Where(values =>
                values != best && Array.TrueForAll(values, value => value is not null)
            )
        )
        {
            if (best.AsSpan().CommonPrefixLength(other) is int row && row < best.Length)
                return new UnreadableColumn($"{Cell(row)}, in which {ambiguity}.");
        }
        return new NumericColumn(Array.ConvertAll(best, value => value!.Value)) { IsDate = kind == "date" };
    }
}
