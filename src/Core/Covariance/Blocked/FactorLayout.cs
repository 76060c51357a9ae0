namespace MixedLasso.Covariance.Blocked;

/// <summary>A random term over the sorted rows.</summary>
/// <param name="Part">Its effects and groups.</param>
/// <param name="Earlier">The group of each row's predecessor, if the groups change within a serial series.</param>
/// <param name="IsRelated">Whether its groups are.</param>
internal sealed record FactorRows(RowPart Part, int[]? Earlier, bool IsRelated)
{
    public int Size => Part.Effects * Part.GroupCount;
}

/// <summary>The order of some random terms' entries in a row.</summary>
internal static class FactorLayout
{
    /// <summary>
    /// The largest factor with independent groups leads. A serial filter mixes each row with the last, so a factor that
    /// changes within a series enters a row twice, and cannot lead.
    /// </summary>
    public static (FactorPattern Pattern, (int Factor, bool OfPreviousRow)[] Parts) Of(FactorRows[] factors, int rows)
    {
        FactorRows[] order =
        [
            .. factors.OrderBy(factor => factor.IsRelated || factor.Earlier is not null).ThenByDescending(f => f.Size),
        ];
        int related = factors.Where(factor => factor.IsRelated).Sum(factor => factor.Size);
        if (related == 0 && order is [{ Earlier: not null }, ..])
        {
            throw new InputException(
                "The groups of 'id' must lie within those of a factor that has random effects. A further factor may "
                    + "change within them only under the correlation 'ar1'."
            );
        }

        // To eliminate a smaller factor would fill the related groups' cross-products.
        bool hasLead = order is [{ IsRelated: false, Earlier: null } first, ..] && first.Size >= related;
        FactorRows[] changing = Array.FindAll(order, factor => factor.Earlier is not null);
        RowPart[] parts =
        [
            .. hasLead ? [] : (RowPart[])[new(factors.Length, 0, new int[rows], 1)],
            .. order.Select(factor => factor.Part),
            .. changing.Select(factor => factor.Part with { Groups = factor.Earlier! }),
        ];
        return (
            new FactorPattern(parts, isLinked: related > 0),
            [.. order.Select(f => (f.Part.Factor, false)), .. changing.Select(f => (f.Part.Factor, true))]
        );
    }
}
