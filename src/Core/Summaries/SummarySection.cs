namespace MixedLasso.Summaries;

/// <summary>One block of a summary. A host shows its parts in the order in which they are declared.</summary>
internal sealed record SummarySection
{
    public string? Title { get; init; }

    public ShownTable? Table { get; init; }

    public SummaryLine[] Lines { get; init; } = [];

    /// <summary>Prose, for the host to wrap.</summary>
    public string[] Paragraphs { get; init; } = [];
}

internal enum TableKind
{
    Variances,
    Coefficients,

    /// <summary>The vector that has the section's title.</summary>
    Vector,
}

/// <param name="Kind">Which of the host's tables.</param>
/// <param name="Rows">How many of its first rows to show.</param>
/// <param name="More">The line that stands for the others.</param>
internal sealed record ShownTable(TableKind Kind, int Rows, string? More = null);

/// <summary>Text, and a value that the host appends with its own number of digits.</summary>
internal sealed record SummaryLine(string Text, double? Value = null);
