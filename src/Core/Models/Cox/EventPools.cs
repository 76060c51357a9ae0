using MixedLasso.Covariance.Blocked;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Models.Cox;

/// <summary>
/// The frailties' information is I + A'DA - B'B, where D holds the expected events. B has a row for each event: the
/// mean of the loadings A over its risk set, times the root of its weight. These pools are runs of events that share
/// one row, from the mean of those means. With an event in each pool, nothing is approximated.
/// </summary>
internal sealed class EventPools
{
    private const int UsualCount = 24;

    private readonly RiskSets sets;
    private readonly FactorPattern pattern;
    private readonly Pool[] pools;

    // A slot is an event, or after those a pool's part of a run of ties. This is each event's slot of that kind.
    private readonly int[] tieSlots;

    // For each slot: the hazard from the pool's start to its event, or minus what its tied rows miss.
    private readonly double[] exposures;

    public EventPools(RiskSets sets, FactorPattern pattern, bool isExact)
    {
        this.sets = sets;
        this.pattern = pattern;
        if (isExact)
            Limits.RequireMemory(2 * TiedPairs(sets) + 4.0 * sets.Count * pattern.Size, "The exact 'solver'");
        List<Change>[] changes = ChangesByEvent();
        int[] starts = isExact ? [.. Enumerable.Range(0, sets.Count + 1)] : [.. PoolStarts(changes), sets.Count];
        tieSlots = new int[sets.Count];
        int slots = sets.Count;
        foreach ((int first, int end) in sets.Ties)
        {
            for (int k = first; k < end; k++)
            {
                bool isNew = k == first || Array.BinarySearch(starts, k) >= 0;
                tieSlots[k] = isNew ? slots++ : slots - 1;
                for (int tied = first; tied < end && isNew; tied++)
                    changes[k].Add(new(sets.EventRows[tied], tieSlots[k], 1, 0));
            }
        }
        exposures = new double[slots];
        pools =
        [
            .. starts.Zip(starts[1..], (first, end) =>
                new Pool(
                    first,
                    end,
                    1 / Math.Sqrt(sets.EventWeights[first..end].Sum()),
                    sets.FollowUp.Strata[sets.EventRows[first]],
                    [.. changes[first..end].SelectMany(ofEvent => ofEvent).OrderBy(change => change.Row)]
                )
            ),
        ];
    }

    public int Count => pools.Length;

    /// <summary>About the operations of one evaluation with an event in each pool.</summary>
    public static double ExactCost(RiskSets sets, int effects) =>
        (double)sets.Count * effects * Math.Min(sets.Count, effects) + 50 * TiedPairs(sets);

    /// <summary>B. The methods below refer to the same point.</summary>
    public Matrix Means(Matrix loadings, PartialLikelihood point)
    {
        SetExposures(point.Hazards);
        var means = new Matrix(Count, pattern.Size);
        var atRisk = new double[pattern.Size];
        for (int g = Count - 1; g >= 0; g--)
        {
            Span<double> mean = means.Row(g);
            ClearBetweenStrata(atRisk, g, g + 1);
            Kernels.AddScaled(mean, exposures[pools[g].End - 1], atRisk);
            foreach ((int row, int slot, int sign, int lasting) in pools[g].Changes)
            {
                ReadOnlySpan<int> effects = pattern.Entries(row);
                Span<double> loading = loadings.Row(row);
                double risk = point.Risks[row];
                for (int e = 0; e < effects.Length; e++)
                {
                    mean[effects[e]] += sign * risk * exposures[slot] * loading[e];
                    atRisk[effects[e]] += lasting * risk * loading[e];
                }
            }
        }
        return means;
    }

    /// <summary>The derivative in the loadings of the sum of B's cells times those of a fixed matrix.</summary>
    public Matrix LoadingSlopes(Matrix multipliers, PartialLikelihood point)
    {
        var slopes = new Matrix(pattern.Rows, pattern.Width);
        var earlier = new double[pattern.Size];
        for (int g = 0; g < Count; g++)
        {
            Span<double> multiplier = multipliers.Row(g);
            ClearBetweenStrata(earlier, g, g - 1);
            foreach ((int row, int slot, int sign, int lasting) in pools[g].Changes)
            {
                ReadOnlySpan<int> effects = pattern.Entries(row);
                Span<double> slope = slopes.Row(row);
                double risk = point.Risks[row];
                double within = sign * exposures[slot];
                for (int e = 0; e < effects.Length; e++)
                    slope[e] += risk * (lasting * earlier[effects[e]] + within * multiplier[effects[e]]);
            }
            Kernels.AddScaled(earlier, exposures[pools[g].End - 1], multiplier);
        }
        return slopes;
    }

    /// <summary>The derivative of that sum in each event's step of the baseline hazard.</summary>
    public double[] HazardSlopes(Matrix multipliers, Matrix loadings, PartialLikelihood point)
    {
        var slopes = new double[exposures.Length];
        var atRisk = new double[pattern.Size];
        for (int g = Count - 1; g >= 0; g--)
        {
            Span<double> multiplier = multipliers.Row(g);
            ClearBetweenStrata(atRisk, g, g + 1);
            double sum = Kernels.Dot(multiplier, atRisk);
            foreach ((int row, int slot, int sign, int lasting) in pools[g].Changes)
            {
                ReadOnlySpan<int> effects = pattern.Entries(row);
                Span<double> loading = loadings.Row(row);
                double risk = point.Risks[row];
                for (int e = 0; e < effects.Length; e++)
                {
                    slopes[slot] += sign * risk * loading[e] * multiplier[effects[e]];
                    atRisk[effects[e]] += lasting * risk * loading[e];
                }
            }
            for (int k = pools[g].End - 1; k >= pools[g].First; k--)
            {
                sum += slopes[k];
                slopes[k] = pools[g].Scale * (sum - sets.Departed[k] * slopes[tieSlots[k]]);
            }
        }
        return slopes[..sets.Count];
    }

    private static double TiedPairs(RiskSets sets) => sets.Ties.Sum(tie => Math.Pow(tie.End - tie.First, 2));

    private void ClearBetweenStrata(double[] running, int pool, int previous)
    {
        if (previous >= 0 && previous < Count && pools[previous].Stratum != pools[pool].Stratum)
            Array.Clear(running);
    }

    private void SetExposures(double[] hazards)
    {
        Array.Clear(exposures);
        foreach ((int first, int end, double scale, _, _) in pools)
        {
            double sum = 0;
            for (int k = first; k < end; k++)
            {
                exposures[k] = sum += scale * hazards[k];
                if (sets.Departed[k] > 0)
                    exposures[tieSlots[k]] -= scale * hazards[k] * sets.Departed[k];
            }
        }
    }

    private List<Change>[] ChangesByEvent()
    {
        List<Change>[] changes = Array.ConvertAll(sets.EventRows, _ => new List<Change>());
        for (int row = 0; row < sets.Rows; row++)
        {
            if (sets.Last[row] < sets.Count)
                changes[sets.Last[row]].Add(new(row, sets.Last[row], 1, 1));
            if (sets.Before[row] < sets.Count)
                changes[sets.Before[row]].Add(new(row, sets.Before[row], -1, -1));
        }
        return changes;
    }

    // What a pool loses is about its events times the rows that come and go, over the square of those at risk. The
    // sum of that is least where the pools have equal shares of the roots.
    private IEnumerable<int> PoolStarts(List<Change>[] changes)
    {
        var atRisk = new double[sets.Count + 1];
        sets.SumOverRows([.. Enumerable.Repeat(1.0, sets.Rows)], atRisk);
        double[] shares = [.. changes.Select((ofEvent, k) => Math.Sqrt(Math.Max(1, ofEvent.Count)) / atRisk[k])];
        double most = shares.Sum() / UsualCount;
        double filled = 0;
        for (int k = 0; k < sets.Count; k++)
        {
            if (filled >= most || Array.BinarySearch(sets.StratumStarts, k) >= 0)
            {
                filled = 0;
                yield return k;
            }
            filled += shares[k];
        }
    }

    /// <summary>Backwards in time, a row joins the risk sets or leaves them.</summary>
    /// <param name="Row">The row.</param>
    /// <param name="Slot">Where it does so.</param>
    /// <param name="Sign">1 if it joins, and -1 if it leaves.</param>
    /// <param name="Lasting">The same if that holds for earlier pools, and 0 for a tie's correction.</param>
    private readonly record struct Change(int Row, int Slot, int Sign, int Lasting);

    /// <param name="First">Its first event.</param>
    /// <param name="End">The event after its last.</param>
    /// <param name="Scale">One over the root of its events' weight.</param>
    /// <param name="Stratum">That of its events.</param>
    /// <param name="Changes">Those within it.</param>
    private sealed record Pool(int First, int End, double Scale, int Stratum, Change[] Changes);
}
