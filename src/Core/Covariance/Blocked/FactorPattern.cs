using MixedLasso.Options;

namespace MixedLasso.Covariance.Blocked;

/// <summary>Some adjacent entries of a row of Z: the effects of one group of one factor.</summary>
/// <param name="Factor">The grouping factor's number.</param>
/// <param name="Effects">How many effects each of its groups has.</param>
/// <param name="Groups">Each row's group.</param>
internal sealed record RowPart(int Factor, int Effects, int[] Groups);

/// <summary>
/// Where a random design of several factors is not zero. The first part's factor leads: its block of Z'Z is block
/// diagonal, so it is eliminated first. The other effects follow in sets that share no leading group, so nested data
/// leave one small dense block for each outermost group.
/// </summary>
internal sealed class FactorPattern
{
    private readonly Dictionary<(int Factor, int Group), int> positions = [];
    private readonly int[] entries;
    private readonly int[] localEntries;

    public FactorPattern(RowPart[] parts)
    {
        Rows = parts[0].Groups.Length;
        Lead = parts[0].Effects;
        Width = parts.Sum(part => part.Effects);
        Limits.RequireMemory(6.0 * Rows * Width, "The random design");
        RowsOfGroup =
            [.. Enumerable.Range(0, Rows).GroupBy(row => parts[0].Groups[row]).Select(rows => rows.ToArray())];
        foreach (int[] rows in RowsOfGroup)
            Place(parts[0], rows[0]);

        int[] setOfGroup = LinkedSets(parts);
        var sets = new List<LinkedSet>();
        foreach (var groups in Enumerable.Range(0, RowsOfGroup.Length).GroupBy(group => setOfGroup[group]))
        {
            int start = Size;
            foreach (int row in groups.SelectMany(group => RowsOfGroup[group]))
            {
                foreach (RowPart part in parts.AsSpan(1))
                    Place(part, row);
            }
            sets.Add(new LinkedSet(start, Size - start, [.. groups]));
            if (Size - start > Limits.LinkedEffects)
            {
                throw new InputException(
                    $"Apart from the largest factor's, {Size - start} random effects are linked by shared rows, "
                        + $"and the limit is {Limits.LinkedEffects}. Make a factor with few groups a fixed effect."
                );
            }
        }
        Sets = [.. sets];

        entries = new int[checked(Rows * Width)];
        for (int row = 0, next = 0; row < Rows; row++)
        {
            foreach (RowPart part in parts)
            {
                for (int a = 0, first = Position(part.Factor, part.Groups[row]); a < part.Effects; a++)
                    entries[next++] = first + a;
            }
        }
        localEntries = new int[entries.Length];
        Neighbours = Array.ConvertAll(RowsOfGroup, FindNeighbours);
    }

    public int Rows { get; }

    /// <summary>The entries in a row, and how many of them belong to the leading factor.</summary>
    public int Width { get; }

    public int Lead { get; }

    /// <summary>The number of random effects. Those of leading group g start at g * <see cref="Lead"/>.</summary>
    public int Size { get; private set; }

    public int[][] RowsOfGroup { get; }

    /// <summary>The other effects that share a row with each leading group, ascending.</summary>
    public int[][] Neighbours { get; }

    public LinkedSet[] Sets { get; }

    public int Position(int factor, int group) => positions[(factor, group)];

    /// <summary>The effect that each entry of a row multiplies.</summary>
    public ReadOnlySpan<int> Entries(int row) => entries.AsSpan(row * Width, Width);

    /// <summary>The same among the <see cref="Neighbours"/> of the row's group, from <see cref="Lead"/> on.</summary>
    public ReadOnlySpan<int> LocalEntries(int row) => localEntries.AsSpan(row * Width, Width);

    private void Place(RowPart part, int row) =>
        Size += positions.TryAdd((part.Factor, part.Groups[row]), Size) ? part.Effects : 0;

    // Union-find over the leading groups.
    private int[] LinkedSets(RowPart[] parts)
    {
        int[] parent = [.. Enumerable.Range(0, RowsOfGroup.Length)];
        int Root(int group)
        {
            while (parent[group] != group)
            {
                parent[group] = parent[parent[group]];
                group = parent[group];
            }
            return group;
        }

        var firstUser = new Dictionary<(int, int), int>();
        foreach ((int group, int[] rows) in RowsOfGroup.Index())
        {
            foreach (RowPart part in parts.AsSpan(1))
            {
                foreach (int row in rows)
                {
                    if (!firstUser.TryAdd((part.Factor, part.Groups[row]), group))
                        parent[Root(group)] = Root(firstUser[(part.Factor, part.Groups[row])]);
                }
            }
        }
        return [.. Enumerable.Range(0, parent.Length).Select(Root)];
    }

    private int[] FindNeighbours(int[] rows)
    {
        int[] found = [.. rows.SelectMany(row => Entries(row)[Lead..].ToArray()).Distinct().Order()];
        foreach (int row in rows)
        {
            for (int cell = row * Width + Lead; cell < (row + 1) * Width; cell++)
                localEntries[cell] = Array.BinarySearch(found, entries[cell]);
        }
        return found;
    }
}

/// <summary>A run of effects, with the leading groups that link them.</summary>
internal sealed record LinkedSet(int Start, int Size, int[] Groups);
