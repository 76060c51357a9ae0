using System.Globalization;
using System.Text.RegularExpressions;

namespace MixedLasso.Data.Csv;

/// <summary>Numbers and dates as people and spreadsheets write them.</summary>
internal static partial class NumberText
{
    private static readonly string[] Times =
    [
        "",
        " H:mm",
        " H:mm:ss",
        "TH:mm",
        "TH:mm:ss.FFFFFFFK",
        " H:mm:ss.FFFFFFFK",
    ];
    private static readonly string[] DayFirst = DateFormats("d/M/yyyy", "d.M.yyyy", "d-M-yyyy");
    private static readonly string[] MonthFirst = DateFormats("M/d/yyyy", "M.d.yyyy", "M-d-yyyy");

    /// <summary>
    /// The number, given the decimal mark. Thousands may be set off by the other mark, a space or an apostrophe.
    /// </summary>
    public static double? Parse(string cell, char decimalMark)
    {
        if (
            decimalMark == '.'
            && double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double plain)
        )
        {
            return plain;
        }
        string text = cell.Replace('\u2212', '-');
        if (Grouped().Match(text) is { Success: true } match && match.Groups[1].Value[0] != decimalMark)
            text = text.Replace(match.Groups[1].Value, "");
        if (text.Contains(decimalMark == '.' ? ',' : '.'))
            return null;
        text = text.Replace(',', '.');
        if (text.TrimStart('+', '-').Equals("inf", StringComparison.OrdinalIgnoreCase))
            text += "inity";
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;
    }

    /// <summary>
    /// The currency or the unit beside a number: empty if there is none, and null if there is no number.
    /// </summary>
    public static string? UnitOf(string cell) =>
        WithUnit().Match(cell) is { Success: true, Groups: var parts }
        && (Parse(parts[2].Value, '.') ?? Parse(parts[2].Value, ',')) is not null
            ? parts[1].Value + parts[3].Value
            : null;

    /// <summary>Days since 1970, which is how R counts a date.</summary>
    public static double? ParseDate(string cell, bool dayFirst) =>
        cell.Length >= 8
        && DateTime.TryParseExact(
            cell,
            dayFirst ? DayFirst : MonthFirst,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AdjustToUniversal,
            out DateTime date
        )
            ? (date - DateTime.UnixEpoch).TotalDays
            : null;

    /// <summary>Whether a whole number has a leading zero, as codes do and measurements do not.</summary>
    public static bool IsPadded(string? cell) => cell is ['0', _, ..] && cell.All(char.IsAsciiDigit);

    public static bool IsDateWithShortYear(string cell) => ShortYear().IsMatch(cell);

    private static string[] DateFormats(params string[] ordered) =>
        [
            .. ordered
                .Concat(["yyyy-M-d", "yyyy/M/d", "d-MMM-yyyy", "d MMM yyyy", "MMM d, yyyy"])
                .SelectMany(date => Times.Select(time => date + time)),
        ];

    [GeneratedRegex(@"^([0-3]?[0-9]/[0-3]?[0-9]/|([0-3][0-9]\.){2})[0-9]{2}$")]
    private static partial Regex ShortYear();

    [GeneratedRegex(@"^(\p{Sc}?)\s?([-+0-9.,' \u00A0\u202F]*[0-9])\s?([^0-9]*)$")]
    private static partial Regex WithUnit();

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([.,' \u00A0\u202F])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?$")]
    private static partial Regex Grouped();
}
