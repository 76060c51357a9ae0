using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The rows' groups under one grouping factor.</summary>
/// <param name="groups">The factor.</param>
/// <param name="codes">
/// Each row's group. In a subset they are renumbered, and no longer follow the factor's levels.
/// </param>
/// <param name="count">The number of groups.</param>
internal sealed class Clusters(Grouping groups, int[] codes, int count)
{
    private readonly Lazy<(int[] FirstRows, int[] Sizes)> layout = new(() => Layout(codes, count));
    private Comparison? lastCompared;

    public Grouping Groups { get; } = groups;

    public int[] Codes { get; } = codes;

    public int Count { get; } = count;

    public string Name => Groups.Name;

    public Clusters Subset(int[] positions)
    {
        FactorColumn kept = new FactorColumn(
            RowSelection.Gather<int>(Codes, positions),
            new string[Count]
        ).WithoutUnusedLevels();
        return new Clusters(Groups, kept.Codes, kept.Levels.Length);
    }

    /// <summary>Whether each of these groups lies inside one of the other's.</summary>
    public bool IsNestedIn(Clusters outer) => IsConstantWithin<int>(outer.Codes);

    public bool IsConstantWithin(IDesignMatrix matrix, int column)
    {
        if (matrix.NonZeros(column) is var (rows, values))
            return FillsWholeGroups(rows, values);
        if (matrix.CodesOf(column) is { } stored && SharesCodes(stored.Codes))
            return true;

        // Most columns vary, and show it within the first rows.
        double[] buffer = [];
        return IsConstantWithin(matrix.Read(column, 0, Math.Min(32, matrix.Rows), ref buffer))
            && IsConstantWithin(matrix.Read(column));
    }

    /// <summary>The values may be those of the first rows only.</summary>
    public bool IsConstantWithin<T>(ReadOnlySpan<T> values)
        where T : struct, IEquatable<T>
    {
        int[] firstRows = layout.Value.FirstRows;
        for (int row = 0; row < values.Length; row++)
        {
            if (!values[firstRows[Codes[row]]].Equals(values[row]))
                return false;
        }
        return true;
    }

    private static (int[] FirstRows, int[] Sizes) Layout(int[] codes, int count)
    {
        var firstRows = new int[count];
        var sizes = new int[count];
        for (int row = codes.Length - 1; row >= 0; row--)
        {
            firstRows[codes[row]] = row;
            sizes[codes[row]]++;
        }
        return (firstRows, sizes);
    }

    // Every variant of a genotype file asks this of the same codes.
    private bool SharesCodes(int[] others)
    {
        Comparison? known = lastCompared;
        if (known?.Codes != others)
            lastCompared = known = new(others, IsConstantWithin<int>(others));
        return known.AreShared;
    }

    // A group that has an entry must have the same one in each of its rows.
    private bool FillsWholeGroups(int[] rows, double[] values)
    {
        (int[] firstRows, int[] sizes) = layout.Value;
        long covered = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            int first = Array.BinarySearch(rows, firstRows[Codes[rows[i]]]);
            if (first < 0 || values[first] != values[i])
                return false;
            covered += first == i ? sizes[Codes[rows[i]]] : 0;
        }
        return covered == rows.Length;
    }

    private sealed record Comparison(int[] Codes, bool AreShared);
}
