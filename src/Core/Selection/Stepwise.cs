namespace MixedLasso.Selection;

/// <summary>
/// Adds, drops and swaps terms from a path's best sets until the criterion stops falling. The penalty admits a weakly
/// informed term after some noise, so often no set on the path is the best.
/// </summary>
internal sealed class Stepwise : ISearch
{
    /// <summary>With more candidates than this, trying every one would cost more than the path.</summary>
    public const int MostTried = 60;

    /// <summary>A smaller fall in the criterion may be rounding, as between two codings of one model.</summary>
    public const double LeastGain = 1e-6;

    private const int MostStarts = 3;
    private const int MostSteps = 200;
    private const int MostForWeights = 1000;

    // How far above the best score a set is still worth a refit: as a start, as a rival, and for its weight.
    private const double StartWindow = 20;
    private const double RivalWindow = 2;
    private const double WeightWindow = 10;

    private readonly IPathModel model;
    private readonly PathOptions options;
    private readonly TermSets sets;
    private readonly MoveRanking ranking;
    private readonly OrderedDictionary<int[], Candidate> scored = new(Estimate.SameSupport);
    private readonly HashSet<int[]> explored = new(Estimate.SameSupport);
    private double best;

    /// <param name="model">The model.</param>
    /// <param name="path">Its path's points, in order.</param>
    /// <param name="options">Say how large a set may be, and whether the sets' weights are wanted.</param>
    public Stepwise(IPathModel model, Candidate[] path, PathOptions options)
    {
        this.model = model;
        this.options = options;
        sets = new TermSets(model.Weights);
        ranking = new MoveRanking(model, sets, options.MaxTerms);
        foreach (Candidate point in path.Where(point => !point.Fit.IsShrunken))
            scored.TryAdd(point.Fit.Support, point);
        best = scored.Values.Where(IsUsable).Select(point => point.Score).DefaultIfEmpty().Min();
    }

    /// <summary>After the search: whether it refitted every set.</summary>
    public bool WasExhaustive { get; private set; }

    /// <summary>After the search: whether it ran out of steps while the criterion was falling.</summary>
    public bool WasCutShort { get; private set; }

    /// <summary>The sets that are not on the path.</summary>
    public IEnumerable<Candidate> Propose(ICriterion criterion)
    {
        int onPath = scored.Count;
        Candidate[] starts = Starts();
        if (options.NeedsWeights && sets.All is { } all && starts.Length > 0)
        {
            WasExhaustive = true;
            foreach (int[] support in all.Where(set => set.Count(model.Weights.IsCandidate) <= options.MaxTerms))
                Score(support, starts[0].Fit, criterion);
        }
        else
        {
            foreach (Candidate start in starts)
                Descend(start, criterion);
            if (options.NeedsWeights)
                Widen(criterion);
        }
        return [.. scored.Values.Skip(onPath)];
    }

    private static bool IsUsable(Candidate set) => double.IsFinite(set.Score) && set.Fit.Converged;

    /// <summary>The lowest local minima along the path.</summary>
    private Candidate[] Starts()
    {
        Candidate[] path = [.. scored.Values.Where(IsUsable)];
        bool IsMinimum(Candidate set, int i) =>
            (i == 0 || set.Score <= path[i - 1].Score) && (i == path.Length - 1 || set.Score <= path[i + 1].Score);
        return
        [
            .. path.Where(IsMinimum)
                .Where(set => set.Score < best + StartWindow)
                .OrderBy(set => set.Score)
                .Take(ranking.MayOverfit ? 1 : MostStarts),
        ];
    }

    private void Descend(Candidate current, ICriterion criterion)
    {
        while (explored.Add(current.Fit.Support))
        {
            if (explored.Count > MostSteps)
            {
                WasCutShort |= current.Score <= best;
                return;
            }
            double bound = current.Score + (current.Score <= best ? RivalWindow : 0);
            double needed = current.Score - LeastGain;
            bool Improves(Candidate other) => IsUsable(other) && other.Score < needed;
            current =
                Ranked(current.Fit, criterion, bound).FirstOrDefault(Improves)
                ?? Reconsidered(current.Fit, criterion).Where(Improves).MinBy(other => other.Score)
                ?? current;
        }
    }

    /// <summary>Scores the neighbours of every set that has some weight, the heaviest first.</summary>
    private void Widen(ICriterion criterion)
    {
        explored.Clear();
        int most = scored.Count + MostForWeights;
        Candidate? Next() =>
            scored
                .Values.Where(set => IsUsable(set) && set.Score < best + WeightWindow)
                .Where(set => !explored.Contains(set.Fit.Support))
                .MinBy(set => set.Score);
        while (scored.Count < most && explored.Count < MostSteps && Next() is { } next)
        {
            explored.Add(next.Fit.Support);
            _ = Ranked(next.Fit, criterion, best + WeightWindow).Concat(Reconsidered(next.Fit, criterion)).Count();
        }
    }

    // Each is refitted only when it is asked for.
    private IEnumerable<Candidate> Ranked(Estimate fit, ICriterion criterion, double bound)
    {
        int most = scored.Count + MostTried;
        return ranking
            .Promising(fit, criterion, bound)
            .TakeWhile(_ => scored.Count < most)
            .Select(support => Score(support, fit, criterion))
            .OfType<Candidate>();
    }

    private IEnumerable<Candidate> Reconsidered(Estimate fit, ICriterion criterion) =>
        model
            .TermsToReconsider(fit)
            .Select(term => Score(sets.After(fit.Support, sets.Toggle(fit.Support, term)), fit, criterion))
            .OfType<Candidate>();

    /// <summary>Null if the set has no fit.</summary>
    private Candidate? Score(int[] support, Estimate near, ICriterion criterion)
    {
        if (scored.TryGetValue(support, out Candidate? known))
            return known;
        Estimate fit;
        try
        {
            fit = model.Refit(near, support);
        }
        catch (InputException)
        {
            // It reproduces the response, or is too large. The user did not ask for this set, so that is no error.
            return null;
        }
        bool isScorable = fit is { Saturated: false, Converged: true } && fit.KeptTerms <= options.MaxTerms;
        Candidate set = isScorable ? criterion.Score(fit) : new(fit, double.NaN);
        scored[support] = set;
        best = IsUsable(set) ? Math.Min(best, set.Score) : best;
        return set;
    }
}
