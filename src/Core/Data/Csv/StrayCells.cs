using System.Globalization;
using System.Text.RegularExpressions;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Csv;

/// <summary>
/// Tells numbers with stray cells among them, such as a typo or a detection limit, from categories of which some are
/// numbers. Fitted as a factor, the former would lose their order and their effect.
/// </summary>
internal static partial class StrayCells
{
    private const int MostCategories = 10;

    /// <summary>The error for text that is really numbers with stray cells, or null for any other text.</summary>
    /// <param name="name">The column's name.</param>
    /// <param name="text">Its cells.</param>
    /// <param name="place">Where a row is, given its position from 0: "in row 5".</param>
    /// <param name="remedy">Completes "Correct it, or ... if it holds categories."</param>
    /// <param name="read">Reads a number. By default the decimal mark is the one that reads more of the levels.</param>
    public static string? Fault(
        string name,
        FactorColumn text,
        Func<int, string> place,
        string remedy,
        Func<string, double?>? read = null
    )
    {
        if (!Array.Exists(text.Levels, level => level.AsSpan().ContainsAnyInRange('0', '9')))
            return null;
        Level[] levels = UsedLevels(text, read ?? BetterReading(text.Levels));
        Level[] numbers = Array.FindAll(levels, level => level.Value is double value && double.IsFinite(value));
        Level[] strays = Array.FindAll(levels, level => level.Value is null);
        if (numbers.Length == 0 || strays.Length == 0 || AreCategories(numbers, strays))
            return null;

        HashSet<int> codes = [.. strays.Select(level => level.Code)];
        int row = Array.FindIndex(text.Codes, codes.Contains);
        int cells = strays.Sum(level => level.Cells);
        string cell = text.Levels[text.Codes[row]];
        return $"Column '{name}' has '{cell}' {place(row)}, which is not a number. "
            + (cells > 1 ? $"It has {cells} such cells. " : "")
            + (Limit().IsMatch(cell) ? "A value beyond a detection limit needs a number in its place. " : "")
            + $"Correct it, or {remedy} if it holds categories.";
    }

    private static bool AreCategories(Level[] numbers, Level[] strays)
    {
        int numberCells = numbers.Sum(level => level.Cells);
        Level[] labels = Array.FindAll(strays, level => !Limit().IsMatch(level.Text) && !NoValue().IsMatch(level.Text));

        // Where most rows are censored, the distinct values still show a measurement.
        bool mostlyNumbers =
            numberCells >= strays.Sum(level => level.Cells) || numbers.Length >= 3 * Math.Max(labels.Length, 1);
        if (!mostlyNumbers)
            return true;
        if (numbers.Length > MostCategories)
            return false;

        // A label such as 'placebo' beside a few doses is about as common as they are, and a typo is rare.
        double common = Math.Max(2, 0.25 * numberCells / numbers.Length);
        return AreBins(numbers, strays)
            || (
                numberCells >= 2 * numbers.Length
                && labels.Length == strays.Length
                && Array.TrueForAll(labels, level => level.Cells >= common && level.Text.Any(char.IsLetter))
            );
    }

    /// <summary>Whether whole numbers and ranges follow each other without gap or overlap: 0, 1, 2-4, 5+.</summary>
    private static bool AreBins(Level[] numbers, Level[] strays)
    {
        // A lone '<1' is more likely a detection limit than a category.
        if (strays is [{ Cells: 1 } lone] && Limit().IsMatch(lone.Text))
            return false;
        List<(double From, double To)> bins = [.. numbers.Select(level => (level.Value!.Value, level.Value.Value))];
        foreach (Level stray in strays)
        {
            if (RangeOf(stray.Text) is not { } range)
                return false;
            bins.Add(range);
        }
        bins.Sort();
        return bins.Zip(bins.Skip(1)).All(pair => pair.Second.From == pair.First.To + 1);
    }

    private static (double From, double To)? RangeOf(string label)
    {
        if (Bin().Match(label) is not { Success: true, Groups: var parts })
            return null;
        double bound = double.Parse(parts["bound"].Value, CultureInfo.InvariantCulture);
        return (parts["sign"].Value, parts["end"].Success, parts["open"].Success) switch
        {
            ("<", false, false) => (double.NegativeInfinity, bound - 1),
            ("<=" or "≤", false, false) => (double.NegativeInfinity, bound),
            (">", false, false) => (bound + 1, double.PositiveInfinity),
            (">=" or "≥", false, false) or ("", false, true) => (bound, double.PositiveInfinity),
            ("", true, false) => (bound, double.Parse(parts["end"].Value, CultureInfo.InvariantCulture)),
            _ => null,
        };
    }

    private static Level[] UsedLevels(FactorColumn text, Func<string, double?> read)
    {
        var cells = new int[text.Levels.Length];
        foreach (int code in text.Codes)
        {
            if (code >= 0)
                cells[code]++;
        }
        return
        [
            .. text
                .Levels.Select((level, code) => new Level(code, level.Trim(), cells[code], read(level.Trim())))
                .Where(level => level.Cells > 0),
        ];
    }

    private static Func<string, double?> BetterReading(string[] levels)
    {
        int Readable(char mark) => levels.Count(level => NumberText.Parse(level.Trim(), mark) is not null);
        char mark = Array.Exists(levels, level => level.Contains(',')) && Readable(',') > Readable('.') ? ',' : '.';
        return cell => NumberText.Parse(cell, mark);
    }

    [GeneratedRegex(
        @"^(([<>≤≥]|below|above|undetect|not detect).*|b?[lu]?lo[dq]|[ab][ld]q|bql|bdl|bld|n[./]?[dq]\.?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Limit();

    [GeneratedRegex(@"^(\W*|#.*|<?n[./]?a[.>]?|null|missing|unknown|refused)$", RegexOptions.IgnoreCase)]
    private static partial Regex NoValue();

    [GeneratedRegex(
        @"^(?<sign>[<>]=?|[≤≥])? ?(?<bound>[0-9]{1,9})( ?(-|–|to) ?(?<end>[0-9]{1,9})|(?<open> ?\+| or more))?$"
    )]
    private static partial Regex Bin();

    private sealed record Level(int Code, string Text, int Cells, double? Value);
}
