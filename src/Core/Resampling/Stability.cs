using MixedLasso.Reports;

namespace MixedLasso.Resampling;

/// <summary>Stability selection (Meinshausen and Bühlmann 2010), over complementary pairs of halves.</summary>
internal static class Stability
{
    public static Func<Resampler, Result> Read(OptionReader options)
    {
        int count = options.Count("resamples", 2, Limits.Resamples) ?? 100;
        double threshold = options.Number("threshold", value => value is > 0.5 and <= 1, "above 0.5, up to 1") ?? 0.75;
        return resampler => Run(resampler, count, threshold);
    }

    private static Result Run(Resampler resampler, int count, double threshold)
    {
        int[] candidates = resampler.Candidates;
        if (candidates.Length == 0)
            throw new InputException("The model has no penalized term to select.");
        double[] Select(int task, Numerics.Workers threads) =>
            [.. resampler.Select(resampler.Half(task / 2, task % 2 == 1), [], threads)];
        double[][] kept = [.. resampler.Run(count, Select, "are left out").OfType<double[]>()];
        Dictionary<double, int> times = kept.SelectMany(terms => terms).CountBy(term => term).ToDictionary();
        double Frequency(int term) => (double)times.GetValueOrDefault(term) / kept.Length;

        // Their Theorem 1, with the mean size of a selection for q.
        double size = kept.Average(terms => terms.Length),
            bound = size * size / ((2 * threshold - 1) * candidates.Length);
        int[] ranked = [.. candidates.OrderByDescending(Frequency)];
        string Name(int term) => resampler.Design.Terms[term].Name;
        Result result = resampler.Result;
        result.Arrays["frequency"] = Array.ConvertAll(ranked, Frequency);
        result.Report["terms"] = Result.List(ranked.Select(Name));
        (result.Report["threshold"], result.Report["mean_selected"]) = (threshold, size);
        result.Report["expected_false"] = bound;
        resampler.Notes.Insert(
            0,
            $"A half kept {size:F1} of {candidates.Length} terms on average. At a frequency of {threshold} or more, "
                + $"the expected number of false selections is at most {bound:0.###}, if the noise terms are alike."
        );
        return resampler.Finish(
            $"Stability selection over {kept.Length} halves of the {resampler.UnitName}",
            candidates.Where(term => Frequency(term) >= threshold).Select(Name)
        );
    }
}
