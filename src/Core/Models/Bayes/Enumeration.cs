using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>The exact posterior, over every model but the empty one.</summary>
internal sealed class Enumeration(PoweredPrior prior, Workers workers)
{
    private const int ModelsPerPiece = 4096;

    // Models this unlikely are together less than a millionth of the posterior, even at the limit of the enumeration.
    private const double Negligible = 1e-14;

    private readonly int terms = prior.Terms.Length;
    private readonly int count = 1 << prior.Terms.Length;

    /// <summary>
    /// Empirical Bayes, equation (2.18). Sums by model size let one pass serve every inclusion probability.
    /// </summary>
    public Hyperparameters Choose(double[] powers, double[] inclusions)
    {
        var pieces = new LogSums[(count + ModelsPerPiece - 1) / ModelsPerPiece];
        Visit(0, 0.7, (piece, mask, evaluator, marginals) =>
        {
            LogSums sums = pieces[piece] ??= new LogSums(2 * powers.Length * (terms + 1));
            evaluator.LogMarginals(powers[0], Hyperparameters.Spacing, marginals.AsSpan(0, powers.Length));
            for (int i = 0, cell = 2 * powers.Length * BitOperations.PopCount((uint)mask); i < powers.Length; i++)
            {
                sums.Add(cell++, marginals[i] - powers[i] / 2 * evaluator.LogDeterminant);
                sums.Add(cell++, -powers[i] / 2 * evaluator.LogDeterminant);
            }
        });
        double[] totals =
        [
            .. Enumerable
                .Range(0, 2 * powers.Length * (terms + 1))
                .Select(cell =>
                    Hyperparameters.LogSum(pieces.Select(piece => piece?[cell] ?? double.NegativeInfinity))
                ),
        ];
        double Sum(int cell, double logOdds) =>
            Hyperparameters.LogSum(
                Enumerable.Range(1, terms).Select(size => totals[2 * powers.Length * size + cell] + size * logOdds)
            );

        // Without the prior's normalising sum, the maximum would run to the full model.
        return Hyperparameters.Best(powers, inclusions, (i, logOdds) => Sum(2 * i, logOdds) - Sum(2 * i + 1, logOdds));
    }

    public PosteriorSummary Summarize(Hyperparameters chosen)
    {
        var logs = new double[count];
        Array.Fill(logs, double.NegativeInfinity);
        Visit(0.7, 0.95, (_, mask, evaluator, _) =>
            logs[mask] =
                evaluator.LogMarginal(chosen.Power)
                + chosen.LogPrior(BitOperations.PopCount((uint)mask), evaluator.LogDeterminant)
        );
        double total = Hyperparameters.LogSum(logs);
        int[] likely =
        [
            .. Enumerable
                .Range(0, count)
                .Where(mask => logs[mask] - total > Math.Log(Negligible))
                .OrderByDescending(mask => logs[mask]),
        ];
        return PosteriorSummary.Of(
            prior,
            chosen.Power,
            likely.Length,
            i => (Unpack(likely[i], new bool[terms]), Math.Exp(logs[likely[i]] - total)),
            workers
        );
    }

    private static bool[] Unpack(int mask, bool[] included)
    {
        for (int term = 0; term < included.Length; term++)
            included[term] = (mask >> term & 1) == 1;
        return included;
    }

    private void Visit(double from, double to, Action<int, int, ModelEvaluator, double[]> visit) =>
        workers.ForRanges(count, ModelsPerPiece, 1e4 * count, (first, end) =>
        {
            ModelEvaluator evaluator = new(prior);
            bool[] included = new bool[terms];
            double[] marginals = new double[64];
            for (int mask = first; mask < end; mask++)
            {
                if (evaluator.Load(Unpack(mask, included)))
                    visit(first / ModelsPerPiece, mask, evaluator, marginals);
            }
            workers.Advance(from + (to - from) * end / count);
        });

    /// <summary>Sums of exponentials, each held relative to its largest term.</summary>
    private sealed class LogSums(int cells)
    {
        private readonly double[] largest = [.. Enumerable.Repeat(double.NegativeInfinity, cells)];
        private readonly double[] sums = new double[cells];

        public double this[int cell] => largest[cell] + Math.Log(sums[cell]);

        public void Add(int cell, double log)
        {
            double excess = log - largest[cell];
            if (excess > 0)
            {
                largest[cell] = log;
                sums[cell] = sums[cell] * Math.Exp(-excess) + 1;
            }
            else if (excess > -36)
            {
                sums[cell] += Math.Exp(excess);
            }
        }
    }
}
