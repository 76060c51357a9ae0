using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The prior covariance P of the effects that remain after the leading factor's, where some factors' groups are
/// related. Each effect of such a factor has the covariance K over its groups, and all else is independent. P may be
/// singular, so only its root and products with it are formed.
/// </summary>
internal sealed class RelatedPrior
{
    private readonly Workers workers;

    // For each related effect: where it is for every group, among the remaining effects.
    private readonly (RelatedRoot Root, int[] Positions)[] runs;

    /// <param name="pattern">With one linked set.</param>
    /// <param name="roots">For each factor, or null if its groups are independent.</param>
    /// <param name="workers">The threads.</param>
    public RelatedPrior(FactorPattern pattern, RelatedRoot?[] roots, Workers workers)
    {
        this.workers = workers;
        Roots = roots;
        Set = pattern.Sets[0];
        int[] PositionsOf(RowPart part, int effect) =>
            [
                .. Enumerable
                    .Range(0, part.GroupCount)
                    .Select(group => pattern.Position(part.Factor, group) + effect - pattern.LeadSize),
            ];
        runs =
        [
            .. from part in pattern.RemainingFactors
                where roots[part.Factor] is not null
                from effect in Enumerable.Range(0, part.Effects)
                select (roots[part.Factor]!, PositionsOf(part, effect)),
        ];
        Room = new Matrix(Set.Size, Set.Size);
        IsBordered = runs is [(_, var positions)] && 4 * positions.Length >= 3 * Set.Size && !Links(pattern, positions);
    }

    public RelatedRoot?[] Roots { get; }

    public LinkedSet Set { get; }

    /// <summary>Whether the data never link two related effects, and have few others.</summary>
    public bool IsBordered { get; }

    /// <summary>For G or an inverse, each of which is done with before the next is asked for.</summary>
    public Matrix Room { get; }

    /// <summary>M with P = MM'.</summary>
    public Matrix Root => field ??= FormRoot();

    /// <summary>Replaces the remaining effects u with the independent v for which u = Mv.</summary>
    public void Unrelate(Span<double> remaining) => Replace(remaining, (root, effects) => root.Unrelate(effects));

    /// <summary>Multiplies them by the inverse of P.</summary>
    public void Solve(Span<double> remaining) => Replace(remaining, (root, effects) => root.Solve(effects));

    /// <summary>What an elimination leaves, in its cheapest form unless the whole inverse is wanted.</summary>
    public RelatedComplement Complement(LeadElimination lead, bool isWhole = false)
    {
        SchurProducts.FillLower(lead, Set, Room, prior: 0, workers);
        (RelatedRoot root, int[] positions) = runs[0];
        double[] diagonal = Array.ConvertAll(positions, i => Room[i, i]);
        return IsBordered && !isWhole && IRelatedBlock.Of(root, diagonal, workers) is { } block
            ? new BorderedSchur(Room, this, block, positions[0])
            : new RelatedSchur(Room, this, workers);
    }

    /// <summary>Whether a row, or the elimination of a leading group, joins two of some adjacent effects.</summary>
    private static bool Links(FactorPattern pattern, int[] positions)
    {
        bool HasTwo(ReadOnlySpan<int> effects, int first) =>
            effects.ToArray().Distinct().Count(effect => effect >= first && effect < first + positions.Length) > 1;
        return pattern.Lead == 0
            ? Enumerable.Range(0, pattern.Rows).Any(row => HasTwo(pattern.Entries(row), positions[0]))
            : Enumerable.Range(0, pattern.LeadGroups).Any(group => HasTwo(pattern.Neighbours(group), positions[0]));
    }

    private void Replace(Span<double> remaining, Func<RelatedRoot, double[], double[]> change)
    {
        foreach ((RelatedRoot root, int[] positions) in runs)
        {
            double[] changed = change(root, RowSelection.Gather<double>(remaining, positions));
            for (int group = 0; group < positions.Length; group++)
                remaining[positions[group]] = changed[group];
        }
    }

    private Matrix FormRoot()
    {
        Matrix whole = Matrix.Identity(Set.Size);
        foreach ((RelatedRoot root, int[] positions) in runs)
        {
            for (int i = 0; i < positions.Length; i++)
            {
                for (int k = 0; k < positions.Length; k++)
                    whole[positions[i], positions[k]] = k < root.Values.Length ? root.Columns[k, i] : 0;
            }
        }
        return whole;
    }
}
