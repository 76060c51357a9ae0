using System.Globalization;
using System.Text.RegularExpressions;
using MixedLasso.Data.Unicode;

namespace MixedLasso.Data.Tables;

/// <summary>Finds the labels of new data among those of a fit, whatever their type or Unicode form.</summary>
internal static partial class LevelMatching
{
    /// <summary>Each level's position among the levels of a fit, or -1 for a new one.</summary>
    public static int[] Positions(FactorColumn column, string[] known, bool knownAreNumbers)
    {
        if (column.FromNumbers && !knownAreNumbers && SameNumber(known) is { } alike)
        {
            throw new InputException(
                $"The fit's levels {InputException.List(alike)} are the same number. Give them as text."
            );
        }
        string[] levels = column.Levels;
        var positions = new int[levels.Length];
        Array.Fill(positions, -1);

        // A key that several known levels share matches none of them.
        void MatchBy(Func<string, string?> key, Func<string, string, bool>? agree = null)
        {
            if (!positions.Contains(-1))
                return;
            var found = new Dictionary<string, int>(known.Length);
            foreach ((int position, string level) in known.Index())
            {
                if (key(level) is { } text && !found.TryAdd(text, position))
                    found[text] = -1;
            }
            for (int i = 0; i < levels.Length && found.Count > 0; i++)
            {
                if (positions[i] < 0 && key(levels[i]) is { } text && found.TryGetValue(text, out int at) && at >= 0)
                    positions[i] = agree?.Invoke(levels[i], known[at]) == false ? -1 : at;
            }
        }

        MatchBy(level => level);
        MatchBy(UnicodeForms.Decomposed);
        if (!column.FromNumbers && !knownAreNumbers)
        {
            // In text, 1.10 is another label than 1.1, and 01 than 1. But hosts print 100000 in several ways.
            MatchBy(level => PrintedWhole().IsMatch(level) ? ByValue(level) : null);
            return positions;
        }
        MatchBy(ByValue);
        // R prints 15 digits, and a float32 holds about 7.
        MatchBy(level => Fraction(level)?.ToString("G15", CultureInfo.InvariantCulture));
        MatchBy(
            level => ((float?)Fraction(level))?.ToString("R", CultureInfo.InvariantCulture),
            (left, right) => IsSingle(left) || IsSingle(right)
        );
        return positions;
    }

    /// <summary>Some labels that a number could not tell apart, such as 1 and 01, or null.</summary>
    public static IEnumerable<string>? SameNumber(string[] labels) =>
        labels.GroupBy(label => ByValue(label) ?? label).FirstOrDefault(same => same.Count() > 1);

    // Whole numbers from 2^53 on stay text: neighbours among them share one double.
    private static double? Number(string level) =>
        double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && Math.Abs(value) < 1L << 53
            ? value
            : null;

    private static string? ByValue(string level) => Number(level) is double value ? NumericColumn.Label(value) : null;

    private static double? Fraction(string level) =>
        Number(level) is double value && !double.IsInteger(value) ? value : null;

    private static bool IsSingle(string level) => Number(level) is double value && (float)value == value;

    [GeneratedRegex(@"^\s*[-+]?((0|[1-9][0-9]*)(\.0+)?|[1-9](\.[0-9]+)?[eE]\+?[0-9]+)\s*$")]
    private static partial Regex PrintedWhole();
}
