using MathNet.Numerics.Distributions;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// A chain's set of terms, and its prior. A term is eligible once its margins are in, and each eligible term is in
/// with the same probability, the share.
/// </summary>
internal sealed class IncludedTerms
{
    private readonly SlabPrior prior;
    private readonly int[][] containers;
    private readonly int[] absentMargins;
    private readonly bool[] included;
    private readonly List<int> members = [];
    private int eligible;
    private double logShare;
    private double logComplement;

    public IncludedTerms(int[][] margins, SlabPrior prior, double startingShare)
    {
        this.prior = prior;
        ILookup<int, int> byMargin = margins
            .SelectMany((lower, term) => lower.Select(margin => (margin, term)))
            .ToLookup(pair => pair.margin, pair => pair.term);
        containers = [.. margins.Select((_, term) => byMargin[term].ToArray())];
        absentMargins = Array.ConvertAll(margins, lower => lower.Length);
        included = new bool[margins.Length];
        eligible = absentMargins.Count(count => count == 0);
        SetShare(prior.Share ?? startingShare);
    }

    public double Share { get; private set; }

    /// <summary>Ascending.</summary>
    public IReadOnlyList<int> Members => members;

    public bool Contains(int term) => included[term];

    /// <summary>Whether the set stays hierarchical if this term enters or leaves.</summary>
    public bool CanFlip(int term)
    {
        foreach (int container in containers[term])
        {
            if (included[container])
                return false;
        }
        return absentMargins[term] == 0;
    }

    /// <summary>The prior's, for a term that can flip. The terms that it makes eligible are then out.</summary>
    public double LogOdds(int term, double slabVariance)
    {
        int opened = 0;
        foreach (int container in containers[term])
            opened += absentMargins[container] == (included[term] ? 0 : 1) ? 1 : 0;
        int others = members.Count - (included[term] ? 1 : 0);
        return logShare + (opened - 1) * logComplement + prior.LogSlabRatio(slabVariance, others);
    }

    public void Flip(int term)
    {
        included[term] = !included[term];
        int position = members.BinarySearch(term);
        if (included[term])
            members.Insert(~position, term);
        else
            members.RemoveAt(position);
        foreach (int container in containers[term])
        {
            eligible -= absentMargins[container] == 0 ? 1 : 0;
            absentMargins[container] += included[term] ? -1 : 1;
            eligible += absentMargins[container] == 0 ? 1 : 0;
        }
    }

    /// <summary>Two steps that each keep the share's truncated beta distribution.</summary>
    public void UpdateShare(Random source)
    {
        if (prior.Share is not null)
            return;
        double shapeIn = members.Count + prior.ShareShapes.In;
        double shapeOut = eligible - members.Count + prior.ShareShapes.Out;
        double proposal = Beta.Sample(source, shapeIn, shapeOut);
        if (proposal > 0 && proposal < SlabPrior.LargestShare)
            SetShare(proposal);

        // That proposal always fails if most terms are in. A slice of (1 - share)^(shapeOut - 1) then still moves.
        double sliceEnd = 1 - (1 - Share) * Math.Pow(source.NextDouble(), 1 / (shapeOut - 1));
        SetShare(Math.Min(sliceEnd, SlabPrior.LargestShare) * Math.Pow(1 - source.NextDouble(), 1 / shapeIn));
    }

    private void SetShare(double share)
    {
        Share = share;
        logShare = Math.Log(share);
        logComplement = Math.Log(1 - share);
    }
}
