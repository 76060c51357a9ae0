using MixedLasso.Data.Matrices;

namespace MixedLasso.Selection;

/// <summary>A change to a set of terms.</summary>
internal readonly record struct Move(int[] Dropped, int[] Added);

/// <summary>The sets of terms that a search may visit, and the moves between them.</summary>
internal sealed class TermSets
{
    private const int MostFreeTerms = 10;
    private const int MostListed = 1 << MostFreeTerms;

    private readonly TermWeights weights;
    private readonly Hierarchy hierarchy;
    private readonly int[] unpenalized;

    public TermSets(TermWeights weights)
    {
        this.weights = weights;
        hierarchy = weights.Hierarchy;
        unpenalized = weights.Unpenalized;
        Candidates = [.. Enumerable.Range(0, weights.Values.Length).Where(weights.IsCandidate)];
        All = ListAll();
    }

    public int[] Candidates { get; }

    /// <summary>Every set, or null if there are too many.</summary>
    public int[][]? All { get; }

    public static Move Between(int[] support, int[] other) =>
        new(
            Array.FindAll(support, term => Array.BinarySearch(other, term) < 0),
            Array.FindAll(other, term => Array.BinarySearch(support, term) < 0)
        );

    public int[] After(int[] support, Move move) =>
        With(support.Except(move.Dropped).Concat(move.Added).Where(weights.IsCandidate));

    /// <summary>Adds a term with its margins, or drops it with the terms that contain it.</summary>
    public Move Toggle(int[] support, int term) =>
        Array.BinarySearch(support, term) >= 0
            ? new(Array.FindAll(support, other => other == term || hierarchy.Contains(other, term)), [])
            : new([], Array.FindAll(hierarchy.Close([term]), other => Array.BinarySearch(support, other) < 0));

    /// <summary>Each drop of a kept term, each addition of an outside one, and each swap of the two.</summary>
    public IEnumerable<Move> Steps(int[] support, int[] outside)
    {
        Move[] drops = [.. support.Where(weights.IsCandidate).Select(term => Toggle(support, term))];
        foreach (Move drop in drops)
            yield return drop;
        foreach (int term in outside.Where(weights.IsCandidate))
        {
            Move addition = Toggle(support, term);
            yield return addition;
            foreach (Move drop in drops)
            {
                if (!drop.Dropped.AsSpan().ContainsAny(hierarchy.MarginsOf(term)))
                    yield return new(drop.Dropped, addition.Added);
            }
        }
    }

    private int[] With(IEnumerable<int> candidates) => hierarchy.Close([.. unpenalized.Union(candidates).Order()]);

    private int[][]? ListAll()
    {
        if (Candidates.Count(term => hierarchy.MarginsOf(term).Length == 0) > MostFreeTerms)
            return null;
        List<int[]> sets = [unpenalized];
        var seen = new HashSet<int[]>(sets, Estimate.SameSupport);
        foreach (int term in Candidates)
        {
            int[] needed = hierarchy.Close([term]);
            for (int i = sets.Count - 1; i >= 0 && sets.Count <= MostListed; i--)
            {
                int[] larger = [.. sets[i], .. Between(sets[i], needed).Added];
                Array.Sort(larger);
                if (seen.Add(larger))
                    sets.Add(larger);
            }
        }
        return sets.Count <= MostListed ? [.. sets] : null;
    }
}
