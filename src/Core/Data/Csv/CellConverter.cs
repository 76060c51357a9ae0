using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Csv;

/// <summary>
/// Decides whether a column of cells holds numbers, dates or text, and refuses to guess between readings.
/// </summary>
internal sealed class CellConverter(CsvText text, List<Record> records, CsvOptions options, MissingCodes missing)
{
    private const string Remedy = "name the column in 'text_columns'";

    private static readonly HashSet<string> FormulaErrors =
    [
        .. "#DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC!".Split(' '),
    ];

    public static FactorColumn AsText(IEnumerable<Record> records, int index, MissingCodes missing) =>
        FactorColumn.FromText(Cells(records, index, missing));

    public static char? DetectDecimalMark(IEnumerable<string> cells)
    {
        const int Enough = 1000;
        int points = 0;
        int commas = 0;
        foreach (string cell in cells.Where(cell => cell.AsSpan().ContainsAny('.', ',')))
        {
            bool point = NumberText.Parse(cell, '.') is not null;
            bool comma = NumberText.Parse(cell, ',') is not null;
            points += point && !comma ? 1 : 0;
            commas += comma && !point ? 1 : 0;
            if (points + commas == Enough)
                break;
        }
        return points + commas == 0 ? null
            : commas > points ? ','
            : '.';
    }

    public FactorColumn Text(int index) => AsText(records, index, missing);

    public Column Convert(string name, int index)
    {
        string?[] labels = Cells(records, index, missing);
        if (options.TextColumns?.Contains(name) == true)
            return FactorColumn.FromText(labels);
        if (Array.FindIndex(labels, cell => cell is ['#', ..] && FormulaErrors.Contains(cell)) is >= 0 and int failed)
        {
            return new UnreadableColumn(
                $"{Cell(name, labels, failed)}, a formula's error. Correct it, or set 'na_values' if it means missing."
            );
        }

        // 'NA' may be a label, but among numbers, dates or booleans it is missing whatever codes were given.
        string?[] cells = Array.ConvertAll(labels, cell => cell is null || MissingCodes.IsUsual(cell) ? null : cell);
        if (Array.Exists(cells, IsLongId))
            return FactorColumn.FromText(cells);
        if (Array.TrueForAll(cells, cell => cell is null))
        {
            return Array.TrueForAll(labels, cell => cell is null)
                ? new NumericColumn(Array.ConvertAll(cells, _ => double.NaN))
                : FactorColumn.FromText(labels);
        }
        if (cells.All(cell => cell is null || bool.TryParse(cell, out _)))
            return FactorColumn.FromText(Array.ConvertAll(cells, cell => cell?.ToUpperInvariant()));
        return Numbers(name, cells)
            ?? Dates(name, cells)
            ?? Disguised(name, cells)
            ?? (Column)FactorColumn.FromText(labels);
    }

    private static string?[] Cells(IEnumerable<Record> records, int index, MissingCodes missing) =>
        [.. records.Select(record => missing.Contains(record.Cells[index]) ? null : record.Cells[index])];

    // A double cannot tell neighbours apart beyond 2^53.
    private static bool IsLongId(string? cell) =>
        cell is { Length: > 15 } && cell.All(char.IsAsciiDigit) && (!long.TryParse(cell, out long id) || id > 1L << 53);

    private string Cell(string name, string?[] cells, int row) =>
        $"Column '{name}' has '{cells[row]}' {text.Place(records[row].Line)}";

    private Column? Numbers(string name, string?[] cells)
    {
        // With no evidence either way, a point is a decimal mark unless semicolons suggest a European file.
        Reading[] readings = options.DecimalMark is char mark
            ? Reading.BestFirst(cells, cell => NumberText.Parse(cell, mark))
            : Reading.BestFirst(
                cells,
                cell => NumberText.Parse(cell, '.'),
                cell => NumberText.Parse(cell, text.Separator != ';' && cell.Contains('.') ? '.' : ',')
            );
        if (readings[0].Failures == 0)
            return Unambiguous(name, cells, readings, isDate: false);
        string? fault = StrayCells.Fault(
            name,
            FactorColumn.FromText(cells),
            row => text.Place(records[row].Line),
            Remedy,
            readings[0].Read
        );
        return fault is null ? null : new UnreadableColumn($"{fault} If it means missing, set 'na_values'.");
    }

    private Column? Dates(string name, string?[] cells)
    {
        Reading[] readings = options.DayFirst is bool dayFirst
            ? Reading.BestFirst(cells, cell => NumberText.ParseDate(cell, dayFirst))
            : Reading.BestFirst(
                cells,
                cell => NumberText.ParseDate(cell, true),
                cell => NumberText.ParseDate(cell, false)
            );
        Reading best = readings[0];
        if (best.Failures == 0)
            return Unambiguous(name, cells, readings, isDate: true);
        return 2 * best.Failures > cells.Count(cell => cell is not null)
            ? null
            : new UnreadableColumn(
                $"{Cell(name, cells, Array.IndexOf(best.Values, null))}, which is not a date. "
                    + $"Correct it, or {Remedy} if it holds categories."
            );
    }

    private Column Unambiguous(string name, string?[] cells, Reading[] readings, bool isDate)
    {
        double?[] values = readings[0].Values;
        int agreed = readings is [_, { Failures: 0 } other]
            ? values.AsSpan().CommonPrefixLength(other.Values)
            : values.Length;
        if (agreed == values.Length)
        {
            return new NumericColumn(Array.ConvertAll(values, value => value!.Value))
            {
                IsDate = isDate,
                PaddedExample = Array.Find(cells, NumberText.IsPadded),
            };
        }
        string doubt = isDate
            ? "the day or the month may come first. Set 'day_first'"
            : "the mark may be a decimal or a thousands mark. Set 'decimal'";
        return new UnreadableColumn($"{Cell(name, cells, agreed)}, in which {doubt}.");
    }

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
                $"{Cell(name, cells, Array.IndexOf(cells, distinct[0]))}, {fault}. "
                    + $"Correct it, or {Remedy} if it holds categories."
            );
    }

    /// <summary>The cells as one function reads them: NaN where missing, and null where it fails.</summary>
    private sealed record Reading(Func<string, double?> Read, double?[] Values)
    {
        public int Failures { get; } = Values.Count(value => value is null);

        public static Reading[] BestFirst(string?[] cells, params Func<string, double?>[] functions) =>
            [.. functions.Select(read => Of(cells, read)).OrderBy(reading => reading.Failures)];

        private static Reading Of(string?[] cells, Func<string, double?> read) =>
            new(read, Array.ConvertAll(cells, cell => cell is null ? double.NaN : read(cell)));
    }
}
