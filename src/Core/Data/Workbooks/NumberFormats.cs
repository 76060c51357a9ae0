using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Workbooks;

/// <summary>A workbook holds a date as a number of days, which only its format tells from other numbers.</summary>
internal sealed partial class NumberFormats
{
    private const int LongestCode = 255;

    private static readonly DateTime DayZero = new(1899, 12, 30);

    // ECMA-376 part 1, 18.8.30. Times of day and durations are left as numbers of days.
    private static readonly int[] BuiltInDates = [14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58];

    private readonly List<(bool IsDate, int Digits)> styles = [];
    private readonly bool from1904;

    public NumberFormats(IEnumerable<XmlReader> elements, bool from1904)
    {
        this.from1904 = from1904;
        Dictionary<int, (bool, int)> custom = [];
        string section = "";
        foreach (XmlReader element in elements)
        {
            int id = int.Parse(element["numFmtId"] ?? "0", CultureInfo.InvariantCulture);
            if (element.Depth == 1)
                section = element.LocalName;
            else if (section == "numFmts" && element["formatCode"] is { Length: <= LongestCode } code)
                custom[id] = (ShowsDate(code), code.AsSpan().ContainsAnyExcept('0') ? 0 : code.Length);
            else if (section == "cellXfs" && element.LocalName == "xf")
                styles.Add(custom.GetValueOrDefault(id, (BuiltInDates.Contains(id), 0)));
        }
    }

    /// <summary>The standard's strict edition writes dates, times and durations as ISO 8601 text.</summary>
    public static (string Text, bool IsNumber) SpellIsoTime(string text)
    {
        if (text is ['P', ..] or ['-', 'P', ..])
            return (NumericColumn.Label(XmlConvert.ToTimeSpan(text).TotalDays), true);
        const DateTimeStyles Styles = DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault;
        if (!DateTime.TryParse(text, CultureInfo.InvariantCulture, Styles, out DateTime time))
            return (text, false);
        double days = (time - DayZero).TotalDays;
        return text is [_, _, ':', ..] ? (NumericColumn.Label(time.TimeOfDay.TotalDays), true)
            : text is [_, _, _, _, '-', ..] && IsInCalendar(days) ? (DateText(days), false)
            : (text, false);
    }

    /// <summary>A date in ISO form, or the number with all its digits and its format's leading zeros.</summary>
    public (string Text, bool IsNumber) Spell(string number, int style)
    {
        const double DaysTo1904 = 1462;
        const double FalseLeapDay = 60;
        (bool isDate, int digits) = styles.ElementAtOrDefault(style);
        if (isDate && double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out double days))
        {
            // Excel counts a 29 February 1900, and LibreOffice writes earlier dates as negative numbers.
            days += from1904 ? DaysTo1904 : days is >= 1 and < FalseLeapDay ? 1 : 0;
            if (IsInCalendar(days))
                return (DateText(days), false);
        }
        return (digits > 1 && number.All(char.IsAsciiDigit) ? number.PadLeft(digits, '0') : number, true);
    }

    // From the year 100 to the last millisecond of 9999.
    private static bool IsInCalendar(double days) => days is > -657_435 and < 2_958_466 - 1e-8;

    private static string DateText(double days)
    {
        DateTime date = DayZero.AddMilliseconds(Math.Round(days * TimeSpan.MillisecondsPerDay));
        string form = date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF";
        return date.ToString(form, CultureInfo.InvariantCulture);
    }

    // An m beside hours or seconds is a minute.
    private static bool ShowsDate(string code)
    {
        string symbols = Literals().Replace(code, "").ToUpperInvariant();
        return symbols.AsSpan().ContainsAny('D', 'Y')
            || (symbols.Contains('M') && !symbols.AsSpan().ContainsAny("HS["));
    }

    // Quoted and escaped text, and the brackets of colours and locales, but not those of elapsed time.
    [GeneratedRegex(@"""[^""]*""|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|Standard", RegexOptions.IgnoreCase)]
    private static partial Regex Literals();
}
