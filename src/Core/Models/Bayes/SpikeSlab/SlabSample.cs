using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>One state of a chain.</summary>
/// <param name="Terms">Those that are in, ascending.</param>
/// <param name="Columns">The intercept and their columns.</param>
/// <param name="Coefficients">Of those columns.</param>
internal sealed record SlabDraw(int[] Terms, int[] Columns, double[] Coefficients)
{
    public required double Dispersion { get; init; }

    public required double Share { get; init; }

    public required double SlabVariance { get; init; }

    /// <summary>A square root of each grouping factor's covariance.</summary>
    public required Matrix[] Roots { get; init; }

    /// <summary>Each factor's effects by group. Only the draws that are saved with the fit have them.</summary>
    public required Matrix[]? Effects { get; init; }
}

/// <summary>The draws of all chains.</summary>
/// <param name="Draws">Chain after chain, with equally many from each.</param>
/// <param name="MeanEffects">Each grouping factor's posterior mean effects.</param>
internal sealed record SlabSample(SlabDraw[] Draws, Matrix[] MeanEffects)
{
    public const int Chains = 4;

    private const int LeastWarmUp = 100;
    private const int MostRecordedPerChain = 5000;
    private const int MostSavedPerChain = 250;
    private const int LeastSavedPerChain = 50;
    private const int SavedEffectsPerChain = 250_000;

    /// <summary>Runs the chains, for <paramref name="sweeps"/> in all after their warm-up.</summary>
    public static SlabSample Draw(
        SlabProblem problem,
        TermCorrelations correlations,
        int sweeps,
        int seed,
        Workers workers
    )
    {
        var seeds = new SeededRandom(seed);
        SlabChain[] chains =
        [
            .. Enumerable.Range(0, Chains).Select(_ => new SlabChain(problem, correlations, seeds.Next())),
        ];
        var parts = new SlabSample[Chains];
        workers.For(Chains, double.MaxValue, chain =>
            parts[chain] = Run(problem, chains[chain], (sweeps + Chains - 1) / Chains, workers, chain)
        );
        SlabDraw[] draws = [.. parts.SelectMany(part => part.Draws)];
        Matrix[] means = NewEffects(problem);
        foreach (SlabSample part in parts)
        {
            foreach ((Matrix total, Matrix chainMean) in means.Zip(part.MeanEffects))
                Kernels.AddScaled(total.Cells, 1.0 / Chains, chainMean.Cells);
        }
        return new SlabSample(draws, means);
    }

    /// <summary>For each term, the draws in which it is in, ascending.</summary>
    public List<int>[] DrawsByTerm(int terms)
    {
        List<int>[] byTerm = [.. Enumerable.Range(0, terms).Select(_ => new List<int>())];
        foreach ((int number, SlabDraw draw) in Draws.Index())
        {
            foreach (int term in draw.Terms)
                byTerm[term].Add(number);
        }
        return byTerm;
    }

    private static Matrix[] NewEffects(SlabProblem problem) =>
        Array.ConvertAll(problem.Random, term => new Matrix(term.Names.Length, term.Groups.Count));

    private static SlabSample Run(SlabProblem problem, SlabChain chain, int sweeps, Workers workers, int number)
    {
        Matrix[] sums = NewEffects(problem);
        int effects = sums.Sum(sum => sum.Cells.Length);
        int thinning = (sweeps + MostRecordedPerChain - 1) / MostRecordedPerChain;
        var draws = new SlabDraw[sweeps / thinning];
        int saved = Math.Clamp(SavedEffectsPerChain / (effects + 1), LeastSavedPerChain, MostSavedPerChain);
        chain.WarmUp(Math.Max(LeastWarmUp, sweeps / 4), workers);
        for (int i = 0; i < draws.Length; i++)
        {
            for (int sweep = 0; sweep < thinning; sweep++)
            {
                workers.Poll();
                chain.Sweep();
            }
            draws[i] = chain.Record(withEffects: (i + 1) * saved / draws.Length > i * saved / draws.Length);
            foreach ((FactorState factor, Matrix sum) in chain.Factors.Zip(sums))
                factor.AddMeans(sum);
            workers.Advance(0.95 * (number + (i + 1.0) / draws.Length) / Chains);
        }
        return new SlabSample(draws, Array.ConvertAll(sums, sum => sum * (1.0 / draws.Length)));
    }
}
