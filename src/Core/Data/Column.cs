using System.Globalization;

namespace MixedLasso.Data;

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

    /// <summary>Each level's position among the levels of a fit, or -1 for a new one.</summary>
    public int[] MatchLevels(string[] known, bool knownAreNumbers)
    {
        // One number has several spellings (100000, 1e+05, 100000.0), so numbers are matched by value.
        var exact = new Dictionary<string, int>();
        var byValue = new Dictionary<string, int>();
        bool numbers = FromNumbers || knownAreNumbers,
            wholeAsText =
                !numbers && Array.TrueForAll(known, level => long.TryParse(level, out _) && AsNumber(level) == level);
        foreach ((int position, string level) in known.Index())
        {
            exact.TryAdd(level, position);
            if (numbers || wholeAsText)
                byValue.TryAdd(AsNumber(level), position);
        }
        if (FromNumbers && byValue.Count < known.Length)
        {
            string alike = InputException.List(known.GroupBy(AsNumber).First(own => own.Count() > 1));
            throw new InputException($"The fit's levels {alike} are the same number. Give them as text.");
        }

        // In text, a leading zero makes another label.
        return Array.ConvertAll(Levels, level => exact.TryGetValue(level, out int position) ? position
            : wholeAsText && level is ['0', >= '0' and <= '9', ..] ? -1
            : byValue.GetValueOrDefault(AsNumber(level), -1));
    }

    // Whole numbers from 2^53 on stay text: neighbours among them share one double.
    private static string AsNumber(string level) =>
        double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && Math.Abs(value) < 1L << 53
            ? NumericColumn.Label(value)
            : level;
}

/// <summary>A column that could not be read. It is an error only when a model uses it.</summary>
internal sealed record UnreadableColumn(string Reason) : Column;
