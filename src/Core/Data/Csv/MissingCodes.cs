namespace MixedLasso.Data.Csv;

/// <summary>The cells that mean missing: an empty one, and the codes given or else the usual ones.</summary>
internal sealed class MissingCodes(string[]? given, char decimalMark)
{
    private static readonly HashSet<string> Usual = [.. "NA N/A n/a #N/A . NaN nan NULL null <NA>".Split(' ')];
    private readonly HashSet<string> texts = given is null ? Usual : [.. given.Select(code => code.Trim())];
    private readonly double[] numbers =
    [
        .. (given ?? [])
            .Select(code => NumberText.Parse(code, '.') ?? NumberText.Parse(code, decimalMark))
            .OfType<double>(),
    ];

    public IReadOnlyList<double> Numbers => numbers;

    /// <summary>Whether a cell is one of the usual codes, which no number or date can be, whatever was given.</summary>
    public static bool IsUsual(string cell) => Usual.Contains(cell);

    public bool Contains(double value) => numbers.Length > 0 && Array.IndexOf(numbers, value) >= 0;

    public bool Contains(string cell) =>
        cell == ""
        || texts.Contains(cell)
        || (numbers.Length > 0 && NumberText.Parse(cell, decimalMark) is double value && Contains(value));
}
