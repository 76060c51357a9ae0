using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>Averages over models, on the scale of the standardized columns.</summary>
internal sealed class PosteriorSummary
{
    private const int ListedModels = 100;

    private PosteriorSummary(PoweredPrior prior)
    {
        Means = new double[prior.Columns];
        SecondMoments = new Matrix(prior.Columns, prior.Columns);
        Inclusion = new double[prior.Terms.Length];
    }

    public double[] Means { get; }

    public Matrix SecondMoments { get; }

    public double Variance { get; set; }

    public double[] Inclusion { get; }

    public List<(bool[] Included, double Probability)> Top { get; } = [];

    /// <param name="prior">The data.</param>
    /// <param name="power">The prior's power.</param>
    /// <param name="count">The number of models that carry the posterior.</param>
    /// <param name="modelAt">Each of them with its probability, the likeliest first.</param>
    /// <param name="workers">The threads.</param>
    public static PosteriorSummary Of(
        PoweredPrior prior,
        double power,
        int count,
        Func<int, (bool[] Included, double Probability)> modelAt,
        Workers workers
    )
    {
        var parts = new PosteriorSummary[prior.Columns > 200 ? 2 : 8];
        workers.For(parts.Length, 1e4 * count, part =>
        {
            PosteriorSummary sums = parts[part] = new PosteriorSummary(prior);
            ModelEvaluator evaluator = new ModelEvaluator(prior);
            for (int model = part; model < count; model += parts.Length)
            {
                workers.Poll();
                (bool[] included, double probability) = modelAt(model);
                evaluator.Load(included, withVectors: true);
                evaluator.AddMoments(power, probability, sums);
                for (int term = 0; term < included.Length; term++)
                    sums.Inclusion[term] += included[term] ? probability : 0;
            }
        });
        PosteriorSummary total = parts[0];
        foreach (PosteriorSummary part in parts[1..])
        {
            Kernels.AddScaled(total.Means, 1, part.Means);
            Kernels.AddScaled(total.SecondMoments.Cells, 1, part.SecondMoments.Cells);
            Kernels.AddScaled(total.Inclusion, 1, part.Inclusion);
            total.Variance += part.Variance;
        }
        total.SecondMoments.MirrorLower(0, prior.Columns);
        total.Top.AddRange(Enumerable.Range(0, Math.Min(count, ListedModels)).Select(modelAt));
        return total;
    }
}
