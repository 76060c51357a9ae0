using System.Text.Json.Nodes;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Bayes;

/// <summary>
/// bayes_select: posterior model probabilities of a linear regression under the powered correlation prior.
/// </summary>
internal sealed class BayesFit(double? power, double? inclusion, bool uniform, string? sampler, int draws, int seed)
{
    private const int UsuallyEnumerated = 22;
    private const double LargestDisagreement = 0.1;

    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        double? power = options.Number("power", value => Math.Abs(value) <= 10, "from -10 to 10");
        double? inclusion = options.Number("inclusion", value => value is > 0 and < 1, "between 0 and 1");
        bool uniform = options.Choice("model_prior", "powered", "uniform") == "uniform";
        if (uniform && inclusion is not null)
            throw new InputException("'inclusion' does not apply to the uniform 'model_prior'.");
        return new BayesFit(
            power,
            uniform ? 0.5 : inclusion,
            uniform,
            options.Choice("sampler", "enumerate", "gibbs"),
            options.Count("draws", 100, 1_000_000) ?? 10_000,
            options.Count("seed", 0) ?? 1
        ).Run;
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

    private static FitRecorder RecordAverage(MixedData data, PosteriorSummary posterior)
    {
        int[] columns = [.. Enumerable.Range(0, data.Design.Matrix.Columns)];
        double[] standardized = [0, .. posterior.Means],
            coefficients = [.. standardized];
        data.ToDataUnits(columns, coefficients);
        var estimate = new Estimate(
            new Solution([], columns, standardized, columns, [], new Outcome(0, 0, Converged: true)),
            _ => false
        )
        {
            Coefficients = coefficients,
            LogLikelihood = double.NaN,
            Degrees = double.NaN,
            Saturated = false,
        };
        Matrix covariance = estimate.Padded(
            (i, j) =>
                i == 0 || j == 0
                    ? (i == j ? posterior.Variance : 0)
                    : posterior.SecondMoments[i - 1, j - 1] - standardized[i] * standardized[j]
        );
        double unit = data.ResponseScale * data.ResponseScale;
        var fit = new FitRecorder(
            "bayes_select",
            "Bayesian selection with the powered correlation prior",
            data.Design,
            estimate
        );
        fit.AddCoefficientCovariance(data.Columns.ToDataUnits(columns, covariance, unit), "z");
        fit.Report["sigma2"] = Result.Number(posterior.Variance * data.Design.Rows * unit * data.Weights.Mean);
        fit.Report["inference_note"] =
            "Estimates and errors are posterior means and standard deviations, averaged over models.";
        fit.MarkSingular(false);
        return fit;
    }

    private Result Run(Design design, Workers workers)
    {
        if (design.Random.Length > 0 || !design.HasIntercept || design.Codings.Any(coding => coding.IsSmooth))
        {
            throw new InputException(
                "bayes_select takes a linear regression with an intercept, and no random effect or s()."
            );
        }
        if (design.Matrix.Columns > Limits.BayesCandidates)
        {
            throw new InputException(
                $"bayes_select takes at most {Limits.BayesCandidates} columns, "
                    + $"and the formula has {design.Matrix.Columns}."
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
        var (enumeration, gibbs) = (new Enumeration(prior, workers), new GibbsSampler(prior, draws, seed, workers));
        Hyperparameters chosen =
            power is double known && inclusion is not null ? new(known, inclusions[0], [], [])
            : enumerates
                ? enumeration.Choose(
                    power is null ? Hyperparameters.PowerGrid(0, Hyperparameters.Edge) : [power.Value],
                    inclusions
                )
            : gibbs.Choose(power, inclusions);
        PosteriorSummary posterior = enumerates ? enumeration.Summarize(chosen) : gibbs.Summarize(chosen);

        FitRecorder fit = RecordAverage(data, posterior);
        RecordModels(fit, Array.ConvertAll(candidates, term => term.Name), posterior, chosen, enumerates);
        (fit.Report["converged"], fit.Report["kkt"]) = (gibbs.Disagreement <= LargestDisagreement, gibbs.Disagreement);
        if (gibbs.Disagreement > LargestDisagreement)
        {
            fit.Warnings.Add(
                $"Two Gibbs chains differ by {gibbs.Disagreement:F2} in an inclusion probability. Raise 'draws'."
            );
        }
        if (
            power is null
            && Math.Abs(chosen.Power) > Hyperparameters.Edge - 0.01
            && chosen.LogMarginals.Max() - chosen.LogMarginals.Min() > 1e-6
        )
        {
            fit.Warnings.Add(
                $"The empirical Bayes power ran to the edge of its grid, at {chosen.Power:G2}. "
                    + "Compare fits at a few given powers."
            );
        }
        return fit.Finish();
    }

    private void RecordModels(
        FitRecorder fit,
        string[] names,
        PosteriorSummary posterior,
        Hyperparameters chosen,
        bool enumerates
    )
    {
        string[] Terms(bool[] included) => [.. names.Where((_, term) => included[term])];
        (fit.Report["power"], fit.Report["inclusion"], fit.Report["sampler"]) = (
            Math.Round(chosen.Power, 10),
            chosen.Inclusion,
            enumerates ? "enumerate" : "gibbs"
        );
        (fit.Report["selected"], fit.Report["n_candidates"]) = (
            Result.List(Terms(posterior.Top[0].Included)),
            names.Length
        );
        fit.Report["models"] = new JsonArray([.. posterior.Top.Select(model => Result.List(Terms(model.Included)))]);
        fit.Result.Arrays["model_probability"] = [.. posterior.Top.Select(model => model.Probability)];
        fit.Report["description"] =
            $"Power {chosen.Power:G3}, {(uniform ? "uniform over models" : $"inclusion {chosen.Inclusion:G3}")}, "
            + $"by {(enumerates ? "enumeration" : "Gibbs sampling")}. "
            + $"The top model has probability {posterior.Top[0].Probability:G3}: "
            + $"{string.Join(" + ", Terms(posterior.Top[0].Included))}.";
        fit.AddNamed("inclusion_probability", "Inclusion probabilities", names, posterior.Inclusion);
        int[] leading =
        [
            .. Enumerable.Range(0, names.Length).OrderByDescending(term => posterior.Inclusion[term]).Take(25),
        ];
        fit.AddPanel(
            "inclusion",
            "Inclusion probability",
            RowSelection.Gather<double>(posterior.Inclusion, leading),
            RowSelection.Gather<string>(names, leading)
        );
        if (chosen.Powers.Length < 2)
            return;
        double highest = chosen.LogMarginals.Max();
        fit.AddPanel(
            "power",
            "Power",
            chosen.Powers,
            "Log marginal likelihood, less its maximum",
            Array.ConvertAll(chosen.LogMarginals, value => value - highest)
        );
    }
}
