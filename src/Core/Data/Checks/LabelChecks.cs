using System.Text.RegularExpressions;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Unicode;

namespace MixedLasso.Data.Checks;

/// <summary>Warnings about the labels of a factor or an id. Each is null where there is nothing to say.</summary>
internal static partial class LabelChecks
{
    public static string? NearDuplicates(string name, FactorColumn factor)
    {
        const int Shown = 5;
        string[] levels = factor.Levels;
        // The genotypes AA, Aa and aa differ in case on purpose.
        if (levels.Length == 3 && Array.TrueForAll(levels, IsOneLetterTwice))
            return null;
        var keys = new HashSet<string>(levels.Length);
        if (Array.TrueForAll(levels, level => keys.Add(Key(level))))
            return null;
        string[] sets =
        [
            .. levels.GroupBy(Key).Where(alike => alike.Count() > 1).Select(InputException.List),
        ];
        return $"'{name}' has labels that differ only in case or spaces, and they are fitted as different ones: "
            + string.Join("; ", sets.Take(Shown))
            + (sets.Length > Shown ? $"; and {sets.Length - Shown} more sets" : "")
            + ". Spell them alike if they are the same.";
    }

    /// <summary>Among codes of places NA is North America or Namibia, which readers take as missing.</summary>
    public static string? MissingMayBeLabel(string name, FactorColumn factor, int missing)
    {
        string[] codes = Array.FindAll(factor.Levels, level => PlaceCode().IsMatch(level));
        bool likely =
            missing > 1
            && missing <= 2 * factor.Codes.Length
            && 2 * codes.Length >= factor.Levels.Length
            && !Array.TrueForAll(codes, code => OtherCode().IsMatch(code));
        return likely
            ? $"'{name}' is missing in {missing} rows, which are left out. Its labels are codes such as '{codes[0]}', "
                + "so NA may be one too. If it is, respell it, or set 'na_values' without it when reading the file."
            : null;
    }

    private static bool IsOneLetterTwice(string label) =>
        label is [var first, var second]
        && char.IsLetter(first)
        && char.ToUpperInvariant(first) == char.ToUpperInvariant(second);

    private static string Key(string label)
    {
        string key = UnicodeForms.Decomposed(label).ToUpperInvariant();
        // The ids '1 12' and '11 2' are pairs of numbers.
        return key.Any(IsBlank) ? Blanks().Replace(key, blank => blank.Groups[1].Success ? " " : "") : key;
    }

    private static bool IsBlank(char character) => char.IsWhiteSpace(character) || character is '\u200B' or '\uFEFF';

    [GeneratedRegex(@"((?<=[0-9])\s+(?=[0-9]))|[\s\u200B\uFEFF]+")]
    private static partial Regex Blanks();

    [GeneratedRegex("^(?!NO$|OK$)([A-Z]{2}|APAC|APJ|EMEA|LATAM|LAC|MEA|MENA|ROW|ANZ|EUR|ASIA)$")]
    private static partial Regex PlaceCode();

    // Genotypes and points of the compass.
    [GeneratedRegex("^([ACGT]{2}|[ABH]{2}|[NS][EW])$")]
    private static partial Regex OtherCode();
}
