using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Options;

namespace MixedLasso.Models.Bayes;

/// <summary>
/// bayes_select: posterior model probabilities of a linear regression under the powered correlation prior.
/// </summary>
internal sealed class PoweredFit(double? power, double? inclusion, bool uniform, string? sampler, int draws, int seed)
{
    private const int UsuallyEnumerated = 22;

    public static PoweredFit Read(ModelOptions options)
    {
        double? power = options.Get(OptionTable.Power);
        double? inclusion = options.Get(OptionTable.Inclusion);
        bool uniform = options.Get(OptionTable.ModelPrior) == "uniform";
        if (uniform && inclusion is not null)
            throw new InputException("'inclusion' does not apply to the uniform 'model_prior'.");
        return new PoweredFit(
            power,
            uniform ? 0.5 : inclusion,
            uniform,
            options.Get(OptionTable.Sampler),
            options.Get(OptionTable.Draws),
            options.Get(OptionTable.Seed)
        );
    }

    private static PoweredPrior Prior(MixedData data, Term[] candidates, bool uniform, Workers workers)
    {
        // Moments of columns with mean square 1 are the cross-products of columns with norm 1.
        Matrix correlations = Orthonormalizer.Moments(
            [.. data.Columns.Columns[1..], data.Response],
            data.Weights.Roots,
            workers
        );
        int[][] terms = Array.ConvertAll(candidates, term =>
            term.Columns.Where(j => data.Columns.Columns[j].Scale > 0).Select(j => j - 1).ToArray()
        );

        // gamma0 is in the response's unit, and must not outweigh a response that is small in it.
        double priorSquares =
            PoweredPrior.PriorDegrees * Math.Min(1, 1 / (data.ResponseScale * data.ResponseScale)) / data.Design.Rows;
        return new PoweredPrior(correlations, terms, data.Design.Rows, priorSquares, uniform);
    }

    public FittedModel Fit(Design design, Workers workers)
    {
        if (design.Random.Length > 0 || !design.HasIntercept || design.Codings.Any(coding => coding.IsSmooth))
        {
            throw new InputException(
                "The powered prior of bayes_select takes a linear regression with an intercept, and no random effect "
                    + "or s(). The prior 'spike_slab' takes random effects."
            );
        }
        if (design.Matrix.Columns > Limits.BayesCandidates)
        {
            throw new InputException(
                $"bayes_select takes at most {Limits.BayesCandidates} columns, "
                    + $"and the formula has {design.Matrix.Columns}. The prior 'spike_slab' has no such limit."
            );
        }
        var data = new MixedData(design, Scaling.Columns, workers);
        Term[] candidates =
        [
            .. design.Terms[1..].Where(term => term.Columns.Any(j => data.Columns.Columns[j].Scale > 0)),
        ];
        PoweredPrior prior = Prior(data, candidates, uniform, workers);
        var evaluator = new ModelEvaluator(prior);
        if (
            design.Rows < 4
            || !candidates
                .Index()
                .Any(term => evaluator.Load([.. candidates.Select((_, other) => other == term.Index)]))
        )
        {
            throw new InputException(
                "bayes_select needs at least four rows, "
                    + "and a term that varies and has fewer columns than there are rows."
            );
        }
        bool enumerates = sampler is null ? candidates.Length <= UsuallyEnumerated : sampler == "enumerate";
        if (enumerates && candidates.Length > Limits.EnumeratedTerms)
        {
            throw new InputException(
                $"{candidates.Length} terms are too many to enumerate: the limit is {Limits.EnumeratedTerms}. "
                    + "Use the sampler 'gibbs'."
            );
        }

        double[] inclusions = inclusion is double given
            ? [given]
            : [0.001, 0.0015, 0.002, 0.003, 0.005, 0.007, .. Enumerable.Range(1, 99).Select(i => i / 100.0)];
        var enumeration = new Enumeration(prior, workers);
        var gibbs = new GibbsSampler(prior, draws, seed, workers);
        Hyperparameters chosen =
            power is double known && inclusion is not null ? new(known, inclusions[0], [], [])
            : enumerates
                ? enumeration.Choose(
                    power is null ? Hyperparameters.PowerGrid(0, Hyperparameters.Edge) : [power.Value],
                    inclusions
                )
            : gibbs.Choose(power, inclusions);
        PosteriorSummary posterior = enumerates ? enumeration.Summarize(chosen) : gibbs.Summarize(chosen);

        var description = new BayesDescription(data, candidates, posterior, chosen);
        return description.Describe(enumerates, uniform, powerIsGiven: power is not null, gibbs.Disagreement);
    }
}
