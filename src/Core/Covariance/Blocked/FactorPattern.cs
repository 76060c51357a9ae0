using System.Runtime.CompilerServices;
using MixedLasso.Covariance.Layout;

namespace MixedLasso.Covariance.Blocked;

/// <summary>Some adjacent entries of a row of Z: the effects of one group of one factor.</summary>
/// <param name="Factor">The grouping factor's number.</param>
/// <param name="Effects">How many effects each of its groups has.</param>
/// <param name="Groups">Each row's group.</param>
/// <param name="GroupCount">The factor's groups. Only related ones may have no rows.</param>
internal sealed record RowPart(int Factor, int Effects, int[] Groups, int GroupCount);

/// <summary>A run of the remaining effects, with the leading groups that link them.</summary>
internal sealed record LinkedSet(int Start, int Size, int[] Groups);

/// <summary>
/// Where a random design of several factors is not zero. The first part's factor leads: its block of Z'Z is block
/// diagonal, so it is eliminated first. The remaining effects follow in sets that share no leading group, so nested
/// data leave one small dense block for each outermost group.
/// </summary>
internal sealed class FactorPattern
{
    private readonly int[][] positions;
    private readonly int[] rowStarts;
    private readonly int[] rowsByGroup;
    private readonly int[] neighbourStarts;
    private readonly int[] neighbours;
    private readonly int[] entries;
    private readonly int[] localEntries;

    /// <param name="parts">Of a row.</param>
    /// <param name="isLinked">Whether the remaining effects are one set, in the order of factors and groups.</param>
    public FactorPattern(RowPart[] parts, bool isLinked)
    {
        RowPart lead = parts[0];
        Rows = lead.Groups.Length;
        Lead = lead.Effects;
        LeadGroups = lead.GroupCount;
        Width = parts.Sum(part => part.Effects);
        Limits.RequireMemory(6.0 * Rows * Width, "The random design");
        RemainingFactors = [.. parts[1..].DistinctBy(part => part.Factor)];
        (rowStarts, rowsByGroup) = SubjectRows.SortByGroup(lead.Groups, LeadGroups);
        positions = new int[RemainingFactors.Length + 1][];
        positions[lead.Factor] = [.. Enumerable.Range(0, LeadGroups).Select(group => group * Lead)];
        foreach (RowPart part in RemainingFactors)
            positions[part.Factor] = [.. Enumerable.Repeat(-1, part.GroupCount)];
        Size = LeadSize;
        int[] setOfGroup = parts.Length > 1 && !isLinked ? LinkedSets(parts) : new int[LeadGroups];
        Sets =
        [
            .. Enumerable
                .Range(0, LeadGroups)
                .GroupBy(group => setOfGroup[group])
                .Select(groups => isLinked ? PlaceAll([.. groups]) : Place([.. groups], parts)),
        ];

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
        neighbourStarts = new int[LeadGroups + 1];
        neighbours = FindNeighbours();
    }

    public int Rows { get; }

    /// <summary>The entries in a row.</summary>
    public int Width { get; }

    /// <summary>How many of them belong to the leading factor.</summary>
    public int Lead { get; }

    public int LeadGroups { get; }

    /// <summary>The number of random effects. Those of leading group g start at g * <see cref="Lead"/>.</summary>
    public int Size { get; private set; }

    /// <summary>The leading factor's effects. Sets and neighbours count the remaining ones from here.</summary>
    public int LeadSize => LeadGroups * Lead;

    public int Remaining => Size - LeadSize;

    public RowPart[] RemainingFactors { get; }

    public LinkedSet[] Sets { get; }

    /// <summary>The neighbours of all leading groups together.</summary>
    public int Links => neighbours.Length;

    public int Position(int factor, int group) => positions[factor][group];

    public ReadOnlySpan<int> RowsOf(int group) => rowsByGroup.AsSpan(rowStarts[group]..rowStarts[group + 1]);

    /// <summary>The remaining effects that share a row with a leading group, ascending.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> Neighbours(int group) =>
        neighbours.AsSpan(neighbourStarts[group], neighbourStarts[group + 1] - neighbourStarts[group]);

    /// <summary>How many neighbours the earlier groups have.</summary>
    public int FirstLink(int group) => neighbourStarts[group];

    /// <summary>The effect that each entry of a row multiplies.</summary>
    public ReadOnlySpan<int> Entries(int row) => entries.AsSpan(row * Width, Width);

    /// <summary>Those of every row in turn.</summary>
    public ReadOnlySpan<int> AllEntries => entries;

    /// <summary>The effects of a row's remaining entries, among the <see cref="Neighbours"/> of its group.</summary>
    public ReadOnlySpan<int> LocalEntries(int row) => localEntries.AsSpan(row * Width + Lead, Width - Lead);

    private LinkedSet Place(int[] groups, RowPart[] parts)
    {
        int start = Remaining;
        foreach (int group in groups)
        {
            foreach (int row in RowsOf(group))
            {
                foreach (RowPart part in parts.AsSpan(1))
                {
                    ref int position = ref positions[part.Factor][part.Groups[row]];
                    if (position >= 0)
                        continue;
                    position = Size;
                    Size += part.Effects;
                }
            }
        }
        return new LinkedSet(start, Remaining - start, groups);
    }

    private LinkedSet PlaceAll(int[] groups)
    {
        foreach (RowPart part in RemainingFactors)
        {
            for (int group = 0; group < part.GroupCount; group++, Size += part.Effects)
                positions[part.Factor][group] = Size;
        }
        return new LinkedSet(0, Remaining, groups);
    }

    // Union-find over the leading groups.
    private int[] LinkedSets(RowPart[] parts)
    {
        int[] parent = [.. Enumerable.Range(0, LeadGroups)];
        int Root(int group)
        {
            while (parent[group] != group)
            {
                parent[group] = parent[parent[group]];
                group = parent[group];
            }
            return group;
        }

        int[][] firstUsers = Array.ConvertAll<int[], int[]>(positions, groups => [.. groups.Select(_ => -1)]);
        foreach (RowPart part in parts.AsSpan(1))
        {
            for (int row = 0; row < Rows; row++)
            {
                ref int firstUser = ref firstUsers[part.Factor][part.Groups[row]];
                firstUser = firstUser < 0 ? parts[0].Groups[row] : firstUser;
                parent[Root(parts[0].Groups[row])] = Root(firstUser);
            }
        }
        return [.. Enumerable.Range(0, parent.Length).Select(Root)];
    }

    private int[] FindNeighbours()
    {
        int[] found = new int[Rows * (Width - Lead)];
        int[] lastGroup = [.. Enumerable.Repeat(-1, Remaining)];
        int[] local = new int[Remaining];
        int count = 0;
        for (int group = 0; group < LeadGroups; group++)
        {
            foreach (int row in RowsOf(group))
            {
                foreach (int effect in Entries(row)[Lead..])
                {
                    if (lastGroup[effect - LeadSize] != group)
                        found[count++] = effect - LeadSize;
                    lastGroup[effect - LeadSize] = group;
                }
            }
            neighbourStarts[group + 1] = count;
            Span<int> ofGroup = found.AsSpan(neighbourStarts[group]..count);
            ofGroup.Sort();
            for (int i = 0; i < ofGroup.Length; i++)
                local[ofGroup[i]] = i;
            foreach (int row in RowsOf(group))
            {
                for (int cell = row * Width + Lead; cell < (row + 1) * Width; cell++)
                    localEntries[cell] = local[entries[cell] - LeadSize];
            }
        }
        return found[..count];
    }
}
