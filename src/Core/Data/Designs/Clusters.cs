using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The rows' groups under one grouping factor.</summary>
/// <param name="Groups">The factor.</param>
/// <param name="Codes">
/// Each row's group. In a subset they are renumbered, and no longer follow the factor's levels.
/// </param>
/// <param name="Count">The number of groups.</param>
internal sealed record Clusters(Grouping Groups, int[] Codes, int Count)
{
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
        // Most columns vary, and show it within the first rows.
        double[] buffer = [];
        return IsConstantWithin(matrix.Read(column, 0, Math.Min(32, matrix.Rows), ref buffer))
            && IsConstantWithin(matrix.Read(column));
    }

    /// <summary>The values may be those of the first rows only.</summary>
    public bool IsConstantWithin<T>(ReadOnlySpan<T> values)
        where T : struct, IEquatable<T>
    {
        var first = new Dictionary<int, T>();
        for (int row = 0; row < values.Length; row++)
        {
            if (!first.TryAdd(Codes[row], values[row]) && !first[Codes[row]].Equals(values[row]))
                return false;
        }
        return true;
    }
}
