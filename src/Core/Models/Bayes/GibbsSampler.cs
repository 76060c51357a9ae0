using MathNet.Numerics.Random;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>
/// The sampler over models of Krishna's section 2.6, with swaps added so that it can pass between correlated terms.
/// </summary>
internal sealed class GibbsSampler(PoweredPrior prior, int sweeps, int seed, Workers workers)
{
    private const int MostMoves = 12;
    private const int SweepsPerMove = 600;
    private const int MostRemembered = 200_000;
    private const double PowerReach = 0.4;
    private const double OddsReach = 0.6;

    /// <summary>The largest gap between the inclusion probabilities of two independent chains.</summary>
    public double Disagreement { get; private set; }

    /// <summary>
    /// Empirical Bayes in short moves. The marginal likelihood at nearby values is a ratio of two importance
    /// averages: one over draws from the posterior, and one over draws from the prior, which normalises it.
    /// </summary>
    public Hyperparameters Choose(double? power, double[] inclusions)
    {
        var current = new Hyperparameters(
            power ?? 0,
            inclusions.MinBy(p => Math.Abs(p - Math.Min(0.5, 3.0 / prior.Terms.Length))),
            [],
            []
        );
        for (int move = 0; move < MostMoves && (power is null || inclusions.Length > 1); move++)
        {
            Hyperparameters origin = current;
            double[] powers = power is double given ? [given] : Hyperparameters.PowerGrid(origin.Power, PowerReach);
            var draws = new (int Terms, double[] Shifts)[2][];
            workers.For(2, double.MaxValue, side =>
                draws[side] = [
                    .. Chain(origin, SweepsPerMove, 2 * move + side + 2, withData: side == 0)
                        .Select(Shifts(origin, powers, withData: side == 0)),
                ]
            );
            double Average(int side, int i, double logOdds) =>
                Hyperparameters.LogSum(
                    draws[side].Select(draw => draw.Shifts[i] + draw.Terms * (logOdds - origin.LogOdds))
                );
            current = Hyperparameters.Best(
                powers,
                Array.FindAll(inclusions, p => Math.Abs(Math.Log(p / (1 - p)) - origin.LogOdds) < OddsReach),
                (i, logOdds) => Average(0, i, logOdds) - Average(1, i, logOdds)
            );
            workers.Advance(0.5 * (move + 1) / MostMoves);

            // A smaller gain than this is within the noise of the averages.
            if (current.LogMarginals.Max() < 0.05)
                break;
        }
        return current;
    }

    public PosteriorSummary Summarize(Hyperparameters chosen)
    {
        var chains = new List<bool[]>[2];
        workers.For(2, double.MaxValue, chain => chains[chain] = Chain(chosen, sweeps / 2, chain, withData: true));
        Disagreement = Enumerable
            .Range(0, prior.Terms.Length)
            .Max(term => Math.Abs(chains[0].Average(m => m[term] ? 1 : 0) - chains[1].Average(m => m[term] ? 1 : 0)));
        (bool[], double)[] models =
        [
            .. chains
                .SelectMany(chain => chain)
                .GroupBy(Key)
                .Select(visits => (visits.First(), visits.Count() / (2.0 * chains[0].Count)))
                .OrderByDescending(model => model.Item2),
        ];
        return PosteriorSummary.Of(prior, chosen.Power, models.Length, i => models[i], workers);
    }

    private static string Key(bool[] included) =>
        string.Concat(included.Index().Where(term => term.Item).Select(term => (char)term.Index));

    private Func<bool[], (int, double[])> Shifts(Hyperparameters origin, double[] powers, bool withData)
    {
        var evaluator = new ModelEvaluator(prior);
        return included =>
        {
            evaluator.Load(included);
            double Log(double power) =>
                (withData ? evaluator.LogMarginal(power) : 0) - power / 2 * evaluator.LogDeterminant;
            return (included.Count(term => term), Array.ConvertAll(powers, power => Log(power) - Log(origin.Power)));
        };
    }

    private List<bool[]> Chain(Hyperparameters at, int length, int stream, bool withData)
    {
        var source = new SeededRandom(HashSeed(stream));
        var evaluator = new ModelEvaluator(prior);
        int terms = prior.Terms.Length;
        int size = 0;

        // A model is remembered by the XOR of its terms' random 64-bit keys.
        long[] keys = [.. Enumerable.Range(0, terms).Select(_ => source.NextFullRangeInt64())];
        Dictionary<long, double> remembered = [];
        bool[] included = new bool[terms];
        long key = 0;
        double current = double.NegativeInfinity;
        void Flip(int term)
        {
            included[term] = !included[term];
            size += included[term] ? 1 : -1;
            key ^= keys[term];
        }
        void Propose(int term, int other)
        {
            Flip(term);
            if (other >= 0)
                Flip(other);
            if (remembered.Count == MostRemembered)
                remembered.Clear();
            if (!remembered.TryGetValue(key, out double log))
            {
                log = evaluator.Load(included)
                    ? (withData ? evaluator.LogMarginal(at.Power) : 0) + at.LogPrior(size, evaluator.LogDeterminant)
                    : double.NegativeInfinity;
                remembered[key] = log;
            }
            if (source.NextDouble() < 1 / (1 + Math.Exp(current - log)))
            {
                current = log;
                return;
            }
            Flip(term);
            if (other >= 0)
                Flip(other);
        }

        List<bool[]> states = [];
        for (int sweep = -length / 10 - 10; sweep < length; sweep++)
        {
            for (int term = 0; term < terms; term++)
            {
                workers.Poll();
                Propose(term, -1);
                if (source.Next(terms) is int other && included[term] != included[other])
                    Propose(term, other);
            }
            if (sweep >= 0)
                states.Add([.. included]);
        }
        return states;
    }

    private int HashSeed(int stream) => unchecked(seed * 1_000_003 + stream);
}
