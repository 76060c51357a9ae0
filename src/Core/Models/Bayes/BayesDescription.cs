using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>The fitted model of a posterior over sets of terms.</summary>
internal sealed class BayesDescription(
    MixedData data,
    Term[] candidates,
    PosteriorSummary posterior,
    Hyperparameters chosen
)
{
    private const double LargestDisagreement = 0.1;

    private readonly string[] names = Array.ConvertAll(candidates, term => term.Name);

    /// <param name="enumerated">Whether all models were visited, and not sampled.</param>
    /// <param name="uniform">Whether the prior over models is uniform.</param>
    /// <param name="powerIsGiven">Otherwise it was estimated.</param>
    /// <param name="disagreement">The largest difference in an inclusion probability between two Gibbs chains.</param>
    public FittedModel Describe(bool enumerated, bool uniform, bool powerIsGiven, double disagreement)
    {
        (string[] Terms, double Probability)[] models =
        [
            .. posterior.Top.Select(model => (names.Where((_, k) => model.Included[k]).ToArray(), model.Probability)),
        ];
        IEnumerable<Term> best = candidates.Where((_, k) => posterior.Top[0].Included[k]);
        FittedModel fit = Average() with
        {
            Estimator = "bayes_select",
            Title = "Bayesian selection with the powered correlation prior",
            Converged = disagreement <= LargestDisagreement,
            Violation = disagreement,
            Candidates = candidates.Length,
            Selected = [.. best.Select(term => Array.FindIndex(data.Design.Terms, other => other.Start == term.Start))],
            Details = new() { Posterior = new(Math.Round(chosen.Power, 10), chosen.Inclusion, enumerated, models) },
            Vectors = [new("inclusion_probability", "Inclusion probabilities", names, posterior.Inclusion)],
            Panels = [.. Panels()],
            Description =
                $"Power {chosen.Power:G3}, {(uniform ? "uniform over models" : $"inclusion {chosen.Inclusion:G3}")}, "
                + $"by {(enumerated ? "enumeration" : "Gibbs sampling")}. "
                + $"The top model has probability {models[0].Probability:G3}: {string.Join(" + ", models[0].Terms)}.",
            InferenceNote = "Estimates and errors are posterior means and standard deviations, averaged over models.",
        };
        if (disagreement > LargestDisagreement)
        {
            fit = fit.WithWarning(
                $"Two Gibbs chains differ by {disagreement:F2} in an inclusion probability. Raise 'draws'."
            );
        }
        return fit.WithWarning(powerIsGiven ? null : AboutPower());
    }

    private FittedModel Average()
    {
        int[] columns = [.. Enumerable.Range(0, data.Design.Matrix.Columns)];
        double[] standardized = [0, .. posterior.Means];
        double[] coefficients = [.. standardized];
        data.ToDataUnits(columns, coefficients);

        // The columns are centred, so the intercept is uncorrelated with the rest.
        var covariance = new Matrix(columns.Length, columns.Length) { [0, 0] = posterior.Variance };
        for (int i = 1; i < columns.Length; i++)
        {
            for (int j = 1; j < columns.Length; j++)
                covariance[i, j] = posterior.SecondMoments[i - 1, j - 1] - standardized[i] * standardized[j];
        }
        double unit = data.ResponseScale * data.ResponseScale;
        double dispersion = posterior.Variance * data.Design.Rows * unit * data.Weights.Mean;
        var fit = new FittedModel(data.Design, new FixedEffects(columns, coefficients))
        {
            Parameters = [NamedVector.Scalar(NamedVector.Dispersion, "Residual", dispersion)],
        };
        return fit.WithCovariance(data.Columns.ToDataUnits(columns, covariance, unit), "z");
    }

    private IEnumerable<PlotPanel> Panels()
    {
        yield return InclusionPanel.Of(names, posterior.Inclusion);
        if (chosen.Powers.Length < 2)
            yield break;
        double highest = chosen.LogMarginals.Max();
        yield return PlotPanel.Scatter(
            "power",
            ("Power", chosen.Powers),
            ("Log marginal likelihood, less its maximum", Array.ConvertAll(chosen.LogMarginals, log => log - highest))
        );
    }

    private string? AboutPower() =>
        Math.Abs(chosen.Power) > Hyperparameters.Edge - 0.01
        && chosen.LogMarginals.Max() - chosen.LogMarginals.Min() > 1e-6
            ? $"The empirical Bayes power ran to the edge of its grid, at {chosen.Power:G2}. "
                + "Compare fits at a few given powers."
            : null;
}
