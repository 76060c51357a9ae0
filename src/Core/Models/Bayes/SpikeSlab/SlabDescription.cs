using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>The fitted model of a sample from the spike and slab's posterior.</summary>
internal sealed class SlabDescription
{
    private const double LargestRhat = 1.1;
    private const int ListedModels = 100;
    private const int MostCovarianceColumns = 500;
    private const double LeastShownProbability = 0.25;
    private const int LeastShownTerms = 10;
    private const int ShownSets = 5;

    private readonly SlabData data;
    private readonly Design design;
    private readonly SlabSample sample;
    private readonly SlabDraw[] draws;
    private readonly string[] names;
    private readonly List<int>[] drawsByTerm;
    private readonly double[] inclusion;

    // The most probable first. A margin is at least as probable as a term that contains it, and wins a tie.
    private readonly int[] ranked;

    public SlabDescription(SlabData data, SlabSample sample)
    {
        this.data = data;
        this.sample = sample;
        design = data.Design;
        var zeros = new double[design.Matrix.Columns];
        draws = Array.ConvertAll(sample.Draws, draw => data.ToDataUnits(draw, zeros));
        names = Array.ConvertAll(data.Problem.Terms, term => term.Name);
        drawsByTerm = sample.DrawsByTerm(names.Length);
        inclusion = Array.ConvertAll(drawsByTerm, visits => (double)visits.Count / draws.Length);
        ranked =
        [
            .. Enumerable
                .Range(0, names.Length)
                .OrderByDescending(term => inclusion[term])
                .ThenBy(term => data.Problem.Margins[term].Length),
        ];
    }

    /// <param name="family">Null for a normal response.</param>
    /// <param name="fdr">The largest expected share of false terms among those selected.</param>
    /// <param name="correlations">Among the terms.</param>
    /// <param name="workers">Is polled.</param>
    public FittedModel Describe(FittedFamily? family, double fdr, TermCorrelations correlations, Workers workers)
    {
        int[] selected = Select(fdr);
        TermTable sets = new CredibleSets(drawsByTerm, draws.Length, correlations).Find(ranked, names, workers);
        (double rhat, string slowest) = ChainAgreement.Worst(draws, data);
        double share = data.Problem.Prior.Share ?? draws.Average(draw => draw.Share);
        FittedModel fit = Average() with
        {
            Estimator = "bayes_select",
            Title = "Bayesian selection with a spike-and-slab prior" + (family is null ? "" : $": {family.Title}"),
            Family = family,
            Parameters =
                family is null
                    ? [NamedVector.Scalar(NamedVector.Dispersion, "Residual", draws.Average(draw => draw.Dispersion))]
                    : [],
            Converged = rhat <= LargestRhat,
            Violation = Disagreement(),
            Candidates = names.Length,
            Selected = [.. data.DesignTerms(selected).Order()],
            Details = new() { Posterior = new(null, share, false, TopModels()), Listed = Listed(selected.Length) },
            Draws = Saved(withDispersion: family is null),
            Vectors = [new("inclusion_probability", null, names, inclusion), NamedVector.Scalar("rhat", null, rhat)],
            Tables = [sets],
            Panels = [InclusionPanel.Of(names, inclusion)],
            Description = AboutSelection(selected, fdr),
            InferenceNote =
                "Estimates, errors and intervals are posterior means, standard deviations and quantiles, averaged over "
                + $"models. The largest R-hat of {SlabSample.Chains} chains is {rhat:F3}.",
        };
        string warning = $"The chains disagree: R-hat is {rhat:F2} for {slowest}. Raise 'draws'.";
        return fit.WithNote(selected.Length == 0 ? AboutEmptySet() : null)
            .WithNote(AboutSets(sets))
            .WithWarning(DesignMessages.AboutAliased(data.AliasedTerms))
            .WithWarning(fit.Converged ? null : warning);
    }

    private static string? AboutSets(TermTable sets)
    {
        string[] shared = [.. sets.Terms.Where(set => set.Length > 1).Select(set => $"{{{InputException.List(set)}}}")];
        return shared.Length == 0
            ? null
            : "Correlated terms that very probably hold an effect between them (see 'credible_sets'): "
                + string.Join(", ", shared.Take(ShownSets))
                + (shared.Length > ShownSets ? $" and {shared.Length - ShownSets} more sets." : ".");
    }

    private string AboutSelection(int[] selected, double fdr)
    {
        string listing =
            selected.Length == 0
                ? ""
                : $", with {selected.Sum(term => 1 - inclusion[term]):F2} expected to be false: "
                    + InputException.List(selected.Order().Select(term => names[term]));
        return $"Selected {selected.Length} of {names.Length} terms at a false discovery rate of {fdr:G3}{listing}. "
            + $"The posterior expects {inclusion.Sum():F1} terms to have an effect.";
    }

    private string AboutEmptySet() =>
        $"No term is probable enough to be selected: the highest probability is {inclusion[ranked[0]]:F2}, for "
        + $"'{names[ranked[0]]}'. Estimates and predictions still average over all terms. "
        + "See \"Which method to use\", in docs/choosing.md.";

    // Without the second condition, sure terms would pay for the entry of ones that are probably null.
    private int[] Select(double fdr)
    {
        int count = 0;
        double expectedFalse = 0;
        foreach (int term in ranked)
        {
            expectedFalse += 1 - inclusion[term];
            if (expectedFalse > fdr * (count + 1) || 1 - inclusion[term] > Math.Max(0.5, fdr))
                break;
            count++;
        }
        return ranked[..count];
    }

    /// <summary>The largest difference in an inclusion probability between the first two chains and the rest.</summary>
    private double Disagreement() =>
        drawsByTerm.Max(visits => Math.Abs(visits.Sum(draw => draw < draws.Length / 2 ? 2.0 : -2.0))) / draws.Length;

    private (string[] Terms, double Probability)[] TopModels() =>
        [
            .. draws
                .GroupBy(draw => string.Join(',', draw.Terms))
                .OrderByDescending(visits => visits.Count())
                .Take(ListedModels)
                .Select(visits =>
                    (Array.ConvertAll(visits.First().Terms, term => names[term]), (double)visits.Count() / draws.Length)
                ),
        ];

    private FittedModel Average()
    {
        var means = new double[design.Matrix.Columns];
        foreach (SlabDraw draw in draws)
            Kernels.ScatterScaled(means, draw.Columns, 1.0 / draws.Length, draw.Coefficients);

        int[] covered = [0, .. design.ColumnsOf(data.DesignTerms(ranked)).Take(MostCovarianceColumns - 1).Order()];
        var effects = new FixedEffects(covered, Array.ConvertAll(covered, column => means[column]))
        {
            Collinear = data.Collinear,
            Everywhere = means,
        };
        IEnumerable<RandomEffects> random = data.ToDataUnits(sample.MeanEffects)
            .Select((modes, factor) => new RandomEffects(MeanCovariance(factor), modes.ToRows()));
        return new FittedModel(design, effects)
            .WithCovariance(Covariance(effects), "z")
            .WithRandom(random, singular: false);
    }

    // The draws are sparse, so only the intercept is centred before the products are taken.
    private Matrix Covariance(FixedEffects effects)
    {
        double[] means = [0, .. effects.Coefficients[1..]];
        var covariance = new Matrix(means.Length, means.Length);
        foreach (SlabDraw draw in draws)
        {
            (int Position, double Value)[] present =
            [
                .. draw.Columns.Select(effects.PositionOf).Zip(draw.Coefficients).Where(pair => pair.First >= 0),
            ];
            int[] positions = Array.ConvertAll(present, pair => pair.Position);
            double[] values = Array.ConvertAll(present, pair => pair.Value);
            values[0] -= effects.Coefficients[0];
            for (int i = 0; i < values.Length; i++)
            {
                double scale = values[i] / draws.Length;
                Kernels.ScatterScaled(covariance.Row(positions[i]), positions, scale, values.AsSpan(0, i + 1));
            }
        }
        for (int i = 0; i < means.Length; i++)
        {
            Kernels.AddScaled(covariance.Row(i), -means[i], means);
            covariance[i, i] = Math.Abs(covariance[i, i]);
        }
        covariance.MirrorLower(0, means.Length);
        return covariance;
    }

    private Matrix MeanCovariance(int factor)
    {
        int size = draws[0].Roots[factor].Rows;
        var mean = new Matrix(size, size);
        foreach (Matrix root in draws.Select(draw => draw.Roots[factor]))
            Kernels.AddScaled(mean.Cells, 1.0 / draws.Length, (root * root.Transposed()).Cells);
        return mean;
    }

    private (int Column, double Probability)[] Listed(int selected) =>
        [
            (0, 1),
            .. ranked
                .Where((term, rank) =>
                    rank < Math.Max(selected, LeastShownTerms) || inclusion[term] >= LeastShownProbability
                )
                .SelectMany(term => design.ColumnsOf(data.DesignTerms([term])).Select(j => (j, inclusion[term])))
                .Take(MostCovarianceColumns - 1),
        ];

    private PosteriorDraws Saved(bool withDispersion)
    {
        SlabDraw[] saved = Array.FindAll(draws, draw => draw.Effects is not null);
        PackedNumbers[] ByFactor(Func<SlabDraw, Matrix[]> part) =>
            [.. design.Random.Select((_, k) => Packed(saved.Select(draw => part(draw)[k])))];
        static PackedNumbers Packed(IEnumerable<Matrix> byDraw) =>
            new([.. byDraw.SelectMany(matrix => matrix.Cells.ToArray())]);
        return new PosteriorDraws(
            Array.ConvertAll(saved, draw => draw.Columns),
            new([.. saved.SelectMany(draw => draw.Coefficients)]),
            ByFactor(draw => draw.Effects!),
            ByFactor(draw => draw.Roots),
            withDispersion ? new(Array.ConvertAll(saved, draw => draw.Dispersion)) : null
        );
    }
}
