using MixedLasso.Data.Designs;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Takes a fit's <see cref="PredictionErrors"/> from it.</summary>
internal static class FittedErrors
{
    /// <summary>The design's columns whose covariance a predictor keeps, ascending.</summary>
    public static int[] Columns(FittedModel fit) =>
        WithoutCoefficients(fit) is null ? Array.ConvertAll(fit.Fixed.Estimated, i => fit.Fixed.Columns[i]) : [];

    /// <param name="fit">The model.</param>
    /// <param name="columns">Its <see cref="Columns"/>.</param>
    /// <param name="positions">Of those in the predictor.</param>
    public static PredictionErrors Of(FittedModel fit, int[] columns, int[] positions)
    {
        EffectRoot[] roots = [.. fit.Random.Select(effects => EffectRoot.Of(effects.Covariance))];
        string? withoutCoefficients = WithoutCoefficients(fit);
        CoefficientErrors? coefficients = withoutCoefficients is null
            ? new(positions, PackedNumbers.OfLower(fit.Fixed.Covariance!, fit.Fixed.Estimated))
            : null;
        var errors = new PredictionErrors(roots)
        {
            Coefficients = coefficients,
            WithoutCoefficients = withoutCoefficients,
            Response = ResponseOf(fit),
        };
        if ((fit.Random.IsEmpty && fit.Serial is null) || fit.Draws is not null)
            return errors;
        if (WithoutEvidence(fit, errors.Response) is { } reason)
            return errors with { WithoutEvidence = reason };
        return new EvidenceBuilder(fit, errors, columns).Build() is { } evidence
            ? errors with { Evidence = new(evidence.ToNumbers()) }
            : errors with { WithoutEvidence = "The fit is too large to keep what the data say about each group." };
    }

    /// <summary>A normal response has its variance in a parameter, even under estimating equations.</summary>
    private static FittedResponse? ResponseOf(FittedModel fit)
    {
        string family = fit.Family?.Name ?? "gaussian";
        double[]? arguments =
            fit.Family?.Arguments ?? (family == "gaussian" ? fit.Parameter(NamedVector.Dispersion)?.Values : null);
        if (arguments is null || fit.NormalScores is not null || !Array.TrueForAll(arguments, double.IsFinite))
            return null;
        double[] weights = fit.Design.Weights ?? [1];
        return new(family, new(arguments), weights.Average())
        {
            IsWeighted = weights.AsSpan().ContainsAnyExcept(1.0),
            Zeros = fit.Design.Zeros?.Model,
            Categories = fit.Design.Categories,
        };
    }

    private static string? WithoutCoefficients(FittedModel fit) =>
        fit.Details.Posterior is not null ? "bayes_select gives an 'interval' only with the prior 'spike_slab'."
        : fit.Design.Categories is not null || fit.Design.Zeros is not null
            ? "Predictions of ordered categories, and of counts with a model for their zeros, have no 'interval'."
        : fit.Hazards is not null ? "Predictions of the family 'cox' have no 'interval'."
        : fit.Fixed.Infinite.Length > 0 ? "Some coefficients are infinite, so the fit gives no 'interval'."
        : fit.Fixed.Covariance is not { } covariance
            ? "The coefficients have no standard errors, so the fit gives no 'interval'. Shrunken ones need 'refit'."
        : fit.Fixed.Estimated.Length > Limits.IntervalColumns
            ? $"An 'interval' takes at most {Limits.IntervalColumns:N0} estimated coefficients."
        : Array.Exists(fit.Fixed.Estimated, i => !double.IsFinite(covariance[i, i]))
            ? "The coefficients' covariance is not finite, so the fit gives no 'interval'."
        : null;

    private static string? WithoutEvidence(FittedModel fit, FittedResponse? response) =>
        fit.Design.Totals is not null ? "A fit to partitioned data does not keep what they say about each group."
        : fit.Details.Working is { Name: not "independence" }
            ? "Under a working correlation the random effects have no conditional distribution."
        : fit.Details.Solver?.Name == SolverChoice.Iterative
            ? "The iterative 'solver' does not give the random effects' conditional variances."
        : fit.Fixed.Infinite.Length > 0 || response is null
            ? "The fit is degenerate, so the random effects have no conditional distribution."
        : null;
}
