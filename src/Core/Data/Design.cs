namespace MixedLasso.Data;

/// <summary>Adjacent columns that enter and leave a model together.</summary>
internal readonly record struct Term(string Name, int Start, int Size)
{
    public int End => Start + Size;

    public IEnumerable<int> Columns => Enumerable.Range(Start, Size);
}

/// <summary>The random effects of one grouping factor.</summary>
/// <param name="Groups">The factor.</param>
/// <param name="Codes">Each row's group.</param>
/// <param name="Codings">How the columns were made.</param>
/// <param name="Names">The columns' names.</param>
/// <param name="Columns">The random design, Z.</param>
/// <param name="Blocks">Runs of columns whose effects are correlated. Different blocks are independent.</param>
internal sealed record RandomDesign(
    Grouping Groups, int[] Codes, TermCoding[] Codings, string[] Names, ReadOnlyMemory<double>[] Columns, Term[] Blocks);

/// <summary>A formula applied to the usable rows of a table, in the data's units.</summary>
internal sealed record Design
{
    public required RowSelection Data { get; init; }

    public required int IncompleteRows { get; init; }

    public required int ZeroWeightRows { get; init; }

    public required string ResponseName { get; init; }

    public required ReadOnlyMemory<double> Response { get; init; }

    public required Formulas.Expression[] OffsetTerms { get; init; }

    public required double[] Offset { get; init; }

    /// <summary>Prior weights: a row's error variance is sigma^2 over its weight.</summary>
    public required double[]? Weights { get; init; }

    /// <summary>Whether the first column, which is then also the first term, is the intercept.</summary>
    public required bool HasIntercept { get; init; }

    public required TermCoding[] Codings { get; init; }

    public required Term[] Terms { get; init; }

    public required string[] Names { get; init; }

    public required ReadOnlyMemory<double>[] Columns { get; init; }

    public required RandomDesign[] Random { get; init; }

    public int Rows => Data.Count;
}
