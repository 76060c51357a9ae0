using MixedLasso.Numerics;
using MixedLasso.Options;

namespace MixedLasso.Resampling;

/// <summary>Stability selection (Meinshausen and Bühlmann 2010), over complementary pairs of halves.</summary>
internal static class Stability
{
    public static Func<Resampler, Job<StabilityTable>> Read(ModelOptions options)
    {
        int count = options.Get(OptionTable.Resamples);
        double threshold = options.Get(OptionTable.Threshold);
        return resampler => Run(resampler, count, threshold);
    }

    private static Job<StabilityTable> Run(Resampler resampler, int count, double threshold)
    {
        if (resampler.Candidates.Length == 0)
            throw new InputException("The model has no penalized term to select.");
        double[] Select(int task, Workers threads) =>
            [.. resampler.Select(resampler.Half(task / 2, task % 2 == 1), [], threads)];
        return resampler
            .Plan(count, Select, "are left out")
            .Then(results => Tabulate(resampler, [.. results.OfType<double[]>()], threshold));
    }

    private static StabilityTable Tabulate(Resampler resampler, double[][] kept, double threshold)
    {
        int[] candidates = resampler.Candidates;
        Dictionary<double, int> times = kept.SelectMany(terms => terms).CountBy(term => term).ToDictionary();
        double Frequency(int term) => (double)times.GetValueOrDefault(term) / kept.Length;

        // Their Theorem 1, with the mean size of a selection for q.
        double size = kept.Average(terms => terms.Length);
        double bound = size * size / ((2 * threshold - 1) * candidates.Length);
        ResamplingSummary summary = resampler.Summarize(
            $"Stability selection over {kept.Length} halves of the {resampler.UnitName}",
            candidates.Where(term => Frequency(term) >= threshold),
            $"A half kept {size:F1} of {candidates.Length} terms on average. At a frequency of {threshold} or more, "
                + $"the expected number of false selections is at most {bound:0.###}, if the noise terms are alike."
        );
        (int, double)[] rows = [.. candidates.OrderByDescending(Frequency).Select(term => (term, Frequency(term)))];
        return new StabilityTable(summary, rows, threshold, size, bound);
    }
}
