using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>Disjoint sets of mutually correlated terms, each of which very probably holds an effect.</summary>
/// <param name="drawsByTerm">The draws in which each term is in.</param>
/// <param name="draws">The number of draws.</param>
/// <param name="correlations">Among the terms.</param>
internal sealed class CredibleSets(List<int>[] drawsByTerm, int draws, TermCorrelations correlations)
{
    private const double Coverage = 0.95;
    private const double LeastStartingProbability = 0.02;

    private readonly bool[] taken = new bool[drawsByTerm.Length];

    /// <param name="ranked">The terms, the most probable first.</param>
    /// <param name="names">Of the terms.</param>
    /// <param name="workers">Is polled.</param>
    public TermTable Find(int[] ranked, string[] names, Workers workers)
    {
        List<(List<int> Terms, double Probability, double Correlation)> sets = [];
        foreach (int term in ranked.TakeWhile(term => drawsByTerm[term].Count >= LeastStartingProbability * draws))
        {
            workers.Poll();
            if (taken[term] || Grow(term) is not { } set)
                continue;
            set.Terms.ForEach(member => taken[member] = true);
            sets.Add(set);
        }
        return new TermTable(
            "credible_sets",
            [.. sets.Select(set => set.Terms.Select(term => names[term]).ToArray())],
            [
                ("probability", [.. sets.Select(set => set.Probability)]),
                ("correlation", [.. sets.Select(set => set.Correlation)]),
            ]
        );
    }

    // Each step adds the term that is in the most draws that hold no member yet.
    private (List<int> Terms, double Probability, double Correlation)? Grow(int first)
    {
        var covered = new bool[draws];
        int count = 0;
        double leastCorrelation = 1;
        List<int> members = [];
        List<(int Term, double Correlation)>? candidates = null;
        int Gain(int term) => drawsByTerm[term].Count(draw => !covered[draw]);
        for (int next = first; ;)
        {
            members.Add(next);
            count += Gain(next);
            drawsByTerm[next].ForEach(draw => covered[draw] = true);
            if (count >= Coverage * draws)
                return (members, (double)count / draws, leastCorrelation);

            candidates ??= [.. correlations.Neighbours(first).Where(term => !taken[term]).Select(term => (term, 1.0))];
            candidates.RemoveAll(candidate => Gain(candidate.Term) == 0);
            if (count + candidates.Sum(candidate => Gain(candidate.Term)) < Coverage * draws)
                return null;
            candidates = Narrowed(candidates, next);
            if (candidates.Count == 0)
                return null;
            (next, double correlation) = candidates.MaxBy(candidate => Gain(candidate.Term));
            leastCorrelation = Math.Min(leastCorrelation, correlation);
        }
    }

    // Each candidate carries its least correlation with the members so far.
    private List<(int Term, double Correlation)> Narrowed(List<(int Term, double Least)> candidates, int member) =>
        [
            .. candidates
                .Select(old => old with { Least = Math.Min(old.Least, correlations.Between(member, old.Term)) })
                .Where(candidate => candidate.Least >= TermCorrelations.Least),
        ];
}
