using System.Globalization;
using MixedLasso.Data.Unicode;

namespace MixedLasso.Data.Tables;

internal abstract record Column
{
    /// <summary>The cells as a file spells them, if they come from one. They are read again on demand.</summary>
    public Lazy<FactorColumn>? Spelling { get; init; }
}

/// <summary>Numbers, with NaN for a missing one. The memory may belong to the caller and is never written.</summary>
internal sealed record NumericColumn(ReadOnlyMemory<double> Values) : Column
{
    /// <summary>Whether the numbers are days since 1970, read from dates.</summary>
    public bool IsDate { get; init; }

    /// <summary>A cell such as 007, if the file has one: the numbers may be codes.</summary>
    public string? PaddedExample { get; init; }

    /// <summary>The text of a number used as a level or an id: whole numbers have no exponent or point.</summary>
    public static string Label(double value) =>
        double.IsInteger(value) && Math.Abs(value) < 1e18
            ? ((long)value).ToString(CultureInfo.InvariantCulture)
            : value.ToString("R", CultureInfo.InvariantCulture);

    public FactorColumn ToFactor()
    {
        var distinct = new HashSet<double>();
        foreach (double value in Values.Span)
        {
            if (!double.IsNaN(value))
                distinct.Add(value);
        }
        double[] levels = [.. distinct];
        Array.Sort(levels);
        var codes = new int[Values.Length];
        ReadOnlySpan<double> values = Values.Span;
        for (int row = 0; row < codes.Length; row++)
        {
            codes[row] =
                row > 0 && values[row] == values[row - 1] ? codes[row - 1]
                : double.IsNaN(values[row]) ? -1
                : Array.BinarySearch(levels, values[row]);
        }
        return new FactorColumn(codes, Array.ConvertAll(levels, Label), FromNumbers: true);
    }
}

/// <summary>Categories as positions in <paramref name="Levels"/>, with -1 for a missing one.</summary>
internal sealed record FactorColumn(int[] Codes, string[] Levels, bool FromNumbers = false) : Column
{
    /// <summary>Codes text, with the levels in sorted order. Null is missing.</summary>
    public static FactorColumn FromText(IReadOnlyList<string?> cells)
    {
        string[] levels = [.. cells.OfType<string>().Distinct().Order(StringComparer.Ordinal)];
        var position = levels.Index().ToDictionary(level => level.Item, level => level.Index);
        return new FactorColumn([.. cells.Select(cell => cell is null ? -1 : position[cell])], levels);
    }

    /// <summary>Checks and copies a caller's codes. <paramref name="levelsJson"/> is an array of strings.</summary>
    public static Column FromCodes(string name, ReadOnlySpan<int> codes, string levelsJson)
    {
        string[] levels = new OptionReader($$"""{"levels": {{levelsJson}}}""").Texts("levels") ?? [];
        if (levels.CountBy(level => level).FirstOrDefault(level => level.Value > 1).Key is { } repeated)
        {
            return new UnreadableColumn(
                $"Column '{name}' has two different values that both read '{repeated}'. Give it one type."
            );
        }
        int[] copied = [.. codes];
        foreach (ref int code in copied.AsSpan())
        {
            if (code >= levels.Length)
                throw new InputException($"Column '{name}' has the code {code}, but only {levels.Length} levels.");
            code = Math.Max(code, -1);
        }
        return new FactorColumn(copied, levels);
    }

    /// <summary>Whether some levels are those of booleans, as every host and reader spells them.</summary>
    public static bool AreTruthValues(string[] levels) => Array.TrueForAll(levels, level => level is "FALSE" or "TRUE");

    /// <summary>1 for true and 0 for false, or null if these are not booleans.</summary>
    public NumericColumn? AsTruthValues()
    {
        if (!AreTruthValues(Levels))
            return null;
        int truth = Array.IndexOf(Levels, "TRUE");
        return new NumericColumn(Array.ConvertAll(Codes, code => IndicatorColumn.ValueOf(code, truth)));
    }

    /// <summary>The same categories, with one level moved to the front.</summary>
    public FactorColumn WithFirst(int level) =>
        this with
        {
            Codes = Array.ConvertAll(Codes, code => code == level ? 0 : code + (code >= 0 && code < level ? 1 : 0)),
            Levels = [Levels[level], .. Levels[..level], .. Levels[(level + 1)..]],
        };

    public FactorColumn WithoutUnusedLevels()
    {
        var used = new bool[Levels.Length];
        foreach (int code in Codes)
        {
            if (code >= 0)
                used[code] = true;
        }
        if (!used.Contains(false))
            return this;
        var renumbered = new int[Levels.Length];
        for (int level = 0, kept = 0; level < Levels.Length; level++)
            renumbered[level] = used[level] ? kept++ : -1;
        return this with
        {
            Codes = Array.ConvertAll(Codes, code => code < 0 ? -1 : renumbered[code]),
            Levels = [.. Levels.Where((_, level) => used[level])],
        };
    }

    /// <summary>The levels that a fit sees: those in use, with the Unicode forms of one label as one.</summary>
    public FactorColumn DistinctLevels()
    {
        FactorColumn used = WithoutUnusedLevels();
        int[] kept = UnicodeForms.Representatives(used.Levels);
        if (kept.Index().All(level => level.Item == level.Index))
            return used;
        int[] codes = Array.ConvertAll(used.Codes, code => code < 0 ? -1 : kept[code]);
        return (used with { Codes = codes }).WithoutUnusedLevels();
    }
}

/// <summary>A column that could not be read. It is an error only when a model uses it.</summary>
internal sealed record UnreadableColumn(string Reason) : Column;
