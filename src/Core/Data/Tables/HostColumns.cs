namespace MixedLasso.Data.Tables;

/// <summary>What the R and Python packages know of their columns beyond the numbers and codes.</summary>
internal sealed record HostColumns
{
    /// <summary>Factors that were plain text, which the user never declared as categories.</summary>
    public HashSet<string> Text { get; init; } = [];

    /// <summary>Factors whose levels the user has put in order.</summary>
    public HashSet<string> Ordered { get; init; } = [];

    /// <summary>Columns that R computed from the user's, such as a model matrix. They are not checked.</summary>
    public HashSet<string> Coded { get; init; } = [];

    /// <summary>The variables behind <see cref="Coded"/>, which are checked in their place.</summary>
    public string[] Sources { get; init; } = [];

    /// <summary>The further candidates that R's formula names, as opposed to those that its dot took.</summary>
    public HashSet<string> Written { get; init; } = [];

    /// <summary>Warnings about the host's coding, to be reported with the others.</summary>
    public string[] Warnings { get; init; } = [];

    public static HostColumns Read(OptionReader options) =>
        new()
        {
            Text = [.. options.Texts("host_text") ?? []],
            Ordered = [.. options.Texts("host_ordered") ?? []],
            Coded = [.. options.Texts("host_coded") ?? []],
            Sources = options.Texts("host_sources") ?? [],
            Written = [.. options.Texts("host_written") ?? []],
            Warnings = options.Texts("host_warnings") ?? [],
        };

    /// <summary>The table with R's indicator columns, and a note of which numbers were dates or padded codes.</summary>
    public static Table Annotate(Table table, OptionReader options)
    {
        foreach (string factor in options.Texts("host_indicators") ?? [])
            table = WithIndicators(table, factor);
        HashSet<string> dates = [.. options.Texts("host_dates") ?? []];
        Dictionary<string, string> padded = [];
        string[] examples = options.Texts("host_padded_examples") ?? [];
        foreach ((string name, string example) in (options.Texts("host_padded") ?? []).Zip(examples))
            padded[name] = example;
        if (dates.Count + padded.Count == 0)
            return table;
        return table.Select((name, column) => (name, column is not NumericColumn numeric ? column
            : dates.Contains(name) ? numeric with { IsDate = true }
            : padded.TryGetValue(name, out string? example) ? numeric with { PaddedExample = example }
            : column));
    }

    // R sends a large factor of its model matrix as codes. The levels after the first are the names of its columns.
    private static Table WithIndicators(Table table, string name)
    {
        var factor = table[name] as FactorColumn ?? throw new InputException($"Column '{name}' has no labels.");
        return table.With(
            factor.Levels.Select((label, level) => (label, (Column)new IndicatorColumn(factor, level))).Skip(1)
        );
    }
}
