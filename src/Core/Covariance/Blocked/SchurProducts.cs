using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>R'WR - U'U: the data's part of the complement that a <see cref="LeadElimination"/> leaves.</summary>
internal static class SchurProducts
{
    /// <summary>Over one linked set, with a prior precision added to the diagonal.</summary>
    public static void FillLower(LeadElimination lead, LinkedSet set, Matrix lower, double prior, Workers workers)
    {
        // Threads take alternate rows, so each entry is summed in one order.
        int parts = set.Size < 256 ? 1 : 2;
        workers.For(parts, (double)set.Size * set.Size, part => Fill(lead, set, lower, prior, part, parts - 1));
    }

    /// <summary>Writes the lower triangle in the rows whose effect, under the mask, is the part.</summary>
    private static void Fill(LeadElimination lead, LinkedSet set, Matrix schur, double prior, int part, int mask)
    {
        for (int i = 0; i < set.Size; i++)
        {
            if (((set.Start + i) & mask) != part)
                continue;
            schur.Row(i)[..i].Clear();
            schur[i, i] = prior;
        }
        foreach (int group in set.Groups)
            AddGroup(lead, group, schur, set.Start, part, mask);
    }

    private static void AddGroup(LeadElimination lead, int group, Matrix schur, int start, int part, int mask)
    {
        FactorPattern pattern = lead.Pattern;
        ReadOnlySpan<int> neighbours = pattern.Neighbours(group);
        int leadSize = pattern.LeadSize;
        int first = leadSize + start;
        foreach (int row in pattern.RowsOf(group))
        {
            ReadOnlySpan<double> loading = lead.Loadings.Row(row)[pattern.Lead..];
            ReadOnlySpan<int> entries = pattern.Entries(row)[pattern.Lead..];
            for (int a = 0; a < entries.Length; a++)
            {
                int entry = entries[a];
                if (((entry - leadSize) & mask) != part)
                    continue;
                Span<double> target = schur.Row(entry - first);
                double scaled = lead.Weight(row) * loading[a];
                for (int b = 0; b < entries.Length; b++)
                {
                    if (entries[b] <= entry)
                        target[entries[b] - first] += scaled * loading[b];
                }
            }
        }
        for (int a = 0; a < pattern.Lead; a++)
        {
            ReadOnlySpan<double> link = lead.Link(group, a);
            for (int i = 0; i < link.Length; i++)
            {
                if ((neighbours[i] & mask) != part)
                    continue;
                Span<double> target = schur.Row(neighbours[i] - start);
                for (int j = 0; j <= i; j++)
                    target[neighbours[j] - start] -= link[i] * link[j];
            }
        }
    }
}
