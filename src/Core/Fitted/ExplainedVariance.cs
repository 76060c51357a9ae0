using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>
/// The parts of the variance of a response, or of a binary one's latent variable, after Nakagawa and Schielzeth (2013).
/// </summary>
/// <param name="Fixed">Of X beta over the rows, without the offset.</param>
/// <param name="Random">The mean of z'Dz over the rows, as Johnson (2014) has it for random slopes.</param>
/// <param name="Residual">The mean variance of a row's error.</param>
internal sealed record ExplainedVariance(double Fixed, double Random, double Residual)
{
    public double Marginal => Fixed / (Fixed + Random + Residual);

    public double Conditional => (Fixed + Random) / (Fixed + Random + Residual);

    /// <summary>The intraclass correlation, given the fixed effects.</summary>
    public double Intraclass => Random / (Random + Residual);

    /// <summary>Null if the model has no such parts.</summary>
    public static ExplainedVariance? Of(FittedModel fit)
    {
        Design design = fit.Design;
        bool isMarginalModel = fit.Random.IsEmpty && double.IsNaN(fit.LogLikelihood);
        bool lacksEstimates = fit.Details.Posterior is not null || fit.Fixed.Infinite.Length > 0;
        bool hasParts = design is { Totals: null, Zeros: null };
        if (isMarginalModel || lacksEstimates || !hasParts || ResidualOf(fit) is not double residual)
            return null;
        double[] linear = [.. fit.FixedPart];
        Kernels.AddScaled(linear, -1, design.Offset);
        Kernels.CentreAndScale(linear, linear.Average(), 1, linear);
        double random = design.Random.Zip(fit.Random, SumOverRows).Sum() / design.Rows;
        var parts = new ExplainedVariance(Kernels.SumOfSquares(linear) / (design.Rows - 1), random, residual);
        return double.IsFinite(parts.Conditional + parts.Intraclass) ? parts : null;
    }

    private static double? ResidualOf(FittedModel fit) =>
        (fit.Family?.Name, fit.Family?.Link.Name) switch
        {
            (null, _) or ("gaussian", "identity") => fit.Parameter(NamedVector.Dispersion)?.Values[0]
                * (fit.Precisions?.Average(precision => 1 / precision) ?? 1),
            ("binomial" or "ordinal", "logit") => Math.PI * Math.PI / 3,
            ("binomial" or "ordinal", "probit") => 1,
            ("binomial" or "ordinal", "cloglog") => Math.PI * Math.PI / 6,
            ("Gamma", "log") => fit.Parameter(NamedVector.Dispersion)?.Values[0],
            ("poisson", "sqrt") => 0.25,

            // The lognormal approximation of Nakagawa, Johnson and Schielzeth (2017), at the typical count.
            ("poisson" or "negative_binomial", "log") when fit.NullIntercept.Value is double intercept =>
                double.LogP1(Math.Exp(-intercept) + (1 / fit.Parameter("theta")?.Values[0] ?? 0)),
            _ => null,
        };

    private static double SumOverRows(RandomDesign factor, RandomEffects effects)
    {
        double[]? diagonal = factor.Relatives?.Diagonal;
        ReadOnlySpan<double> Weighted(int a) =>
            diagonal is null
                ? factor.Columns[a].Span
                : factor.Clusters.Codes.Select((group, row) => diagonal[group] * factor.Columns[a].Span[row]).ToArray();
        double sum = 0;
        for (int a = 0; a < factor.Columns.Length; a++)
        {
            for (int b = 0; b < factor.Columns.Length; b++)
            {
                if (effects.Covariance[a, b] != 0)
                    sum += effects.Covariance[a, b] * Kernels.Dot(Weighted(a), factor.Columns[b].Span);
            }
        }
        return sum;
    }
}
