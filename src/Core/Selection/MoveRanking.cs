using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>Picks the moves from a fit that are worth a refit, by their score and Wald statistics.</summary>
internal sealed class MoveRanking
{
    // The forecast holds the weights and the variances still. Its error grows with the length of the move.
    private const double LeastError = 0.5;
    private const double ErrorPerDistance = 0.2;

    // A forecast costs the cube of the columns that move, so a large factor moves only by itself.
    private const int MostMovedColumns = 150;
    private const double ChanceLevel = 0.05;

    private readonly IPathModel model;
    private readonly TermSets sets;
    private readonly int maxTerms;
    private readonly int[] wanted;
    private readonly double units;

    public MoveRanking(IPathModel model, TermSets sets, int maxTerms)
    {
        this.model = model;
        this.sets = sets;
        this.maxTerms = maxTerms;
        // An absorbed term has a small score even if its effect is large.
        int[] listed = sets.Candidates.Length <= Stepwise.MostTried ? sets.Candidates : model.AbsorbedTerms();
        wanted = listed.Length <= Stepwise.MostTried ? model.Weights.Hierarchy.Close(listed) : [];
        units = model.Design.Random.Select(random => random.Clusters.Count).Append(model.Design.Observations).Min();
    }

    /// <summary>
    /// Whether noise could lower the criterion step after step. Among many candidates on few rows the best addition
    /// gains more as the rows run out, so even EBIC is lowest at a set that fits by chance.
    /// </summary>
    public bool MayOverfit => sets.All is null && !model.HasRoomForAll;

    /// <summary>The sets that may score under a bound, most promising first.</summary>
    public IEnumerable<int[]> Promising(Estimate fit, ICriterion criterion, double bound)
    {
        if (model.Approximate(fit, wanted) is not { } local)
            return [];
        Dictionary<(int, int), double> unchanged = [];
        List<(double Score, Move Move)> promising = [];
        foreach (Move move in Moves(fit.Support, local))
        {
            int kept = fit.KeptTerms + CountCandidates(move.Added) - CountCandidates(move.Dropped);
            if (kept > maxTerms)
                continue;
            Forecast forecast = local.Predict(move.Dropped, move.Added);
            if (!unchanged.TryGetValue((kept, forecast.Coefficients), out double score))
            {
                Estimate resized = fit with { KeptTerms = kept, Degrees = fit.Degrees + forecast.Coefficients };
                score = criterion.Score(resized).Score;
                unchanged[(kept, forecast.Coefficients)] = score;
            }
            if (score + AtBest(forecast) < bound && !MayBeChance(fit, move, forecast))
                promising.Add((Kernels.Coarse(score + forecast.Deviance), move));
        }
        return promising.OrderBy(move => move.Score).Select(move => sets.After(fit.Support, move.Move));
    }

    private IEnumerable<Move> Moves(int[] support, LocalQuadratic local)
    {
        bool IsSmall(Move move) => Columns(move.Dropped) + Columns(move.Added) <= MostMovedColumns;
        IEnumerable<Move> moves =
            sets.All is { } all && Columns(sets.Candidates) <= MostMovedColumns
                ? all.Select(other => TermSets.Between(support, other))
                : sets.Steps(support, local.Outside)
                    .Where(move => move.Dropped.Length == 0 || move.Added.Length == 0 || IsSmall(move));
        Predicate<int> covers = local.Covers;
        return moves.Where(move => Array.TrueForAll(move.Added, covers) && Array.TrueForAll(move.Dropped, covers));
    }

    private int Columns(int[] terms)
    {
        int columns = 0;
        foreach (int term in terms)
            columns += term < model.Design.Terms.Length ? model.Design.Terms[term].Size : 1;
        return columns;
    }

    private int CountCandidates(int[] terms)
    {
        int count = 0;
        foreach (int term in terms)
            count += model.Weights.IsCandidate(term) ? 1 : 0;
        return count;
    }

    /// <summary>
    /// The lowest change in deviance that is to be expected. A variance that is estimated from m units turns a change
    /// c into m log(1 + c / m), which for few groups is far lower.
    /// </summary>
    private double AtBest(Forecast forecast)
    {
        double change = forecast.Deviance - ErrorPerDistance * forecast.Distance;
        return change > -units ? units * double.LogP1(change / units) - LeastError : double.NegativeInfinity;
    }

    // An F test of what enters, with Bonferroni's correction for the candidates. The few absorbed terms are exempt.
    private bool MayBeChance(Estimate fit, Move move, Forecast forecast)
    {
        if (!MayOverfit || move.Added.Length == 0 || forecast.Added == 0)
            return false;
        if (wanted.Length < sets.Candidates.Length && move.Added.All(wanted.Contains))
            return false;
        double gain = Math.Clamp(-forecast.Deviance, 0, 0.999 * model.Design.Observations);
        double spare = Math.Max(1, model.Design.Observations - fit.Degrees - forecast.Coefficients);
        double statistic = forecast.Gain / forecast.Added / ((model.Design.Observations - gain) / spare);
        return Tails.F(statistic, forecast.Added, spare) * sets.Candidates.Length > ChanceLevel;
    }
}
