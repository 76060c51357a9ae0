using System.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// The beta regression of Ferrari and Cribari-Neto (2004). With mean mu and precision phi, the shapes are mu phi and
/// (1 - mu) phi. The parameter is 1 / phi, which like any other dispersion vanishes with the variance.
/// </summary>
internal sealed class BetaResponse(Link link, ResponseSample sample) : DifferentiatedResponse(link)
{
    public static ResponseKind Kind { get; } =
        new(
            "beta",
            "proportions strictly between 0 and 1, with variance mu (1 - mu) / (1 + precision). "
                + "The fit has the field precision, and weights count as repeated rows",
            ["logit", "probit", "cloglog"],
            (response, _, _) => Requirement(response),
            (link, sample) => new BetaResponse(link, sample)
        );

    public override ResponseParameter[] Parameters { get; } = [ResponseParameter.Scale(MomentDispersion(sample))];

    public override bool ConstantMixesResponse => false;

    public override double ScoreScale(ReadOnlySpan<double> parameters) => parameters[0] / (1 + parameters[0]);

    // The log Gamma terms grow with the precision and nearly cancel, so their rounding would steer the fit.
    public override string? RangeProblem(ReadOnlySpan<double> parameters) =>
        parameters[0] < 1e-8
            ? "The beta's precision exceeds 1e8: the terms fit the response almost exactly, or its values are all very "
                + "near 0 or 1. Remove any column that was computed from the response, or model its logit by em_lasso."
            : null;

    // The binomial's quasi-deviance. The beta's deviance is ruled by the logs of the few values nearest 0 or 1.
    public override double HeldOutLoss(
        double response,
        double linear,
        ReadOnlySpan<double> arguments,
        double censoring
    ) =>
        new BinomialFamily().Deviance(response, Link, linear, 1);

    // A draw with a small shape can round to 0 or 1, which the family cannot have.
    public override double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight)
    {
        Mean mean = Link.At(new(linear));
        double draw = Beta.Sample(source, mean.Value[0] / arguments[0], mean.Complement[0] / arguments[0]);
        return Math.Clamp(draw, double.Epsilon, Math.BitDecrement(1));
    }

    public override double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        Tails.Beta(
            Math.Max(1 - mean, 1e-300) / arguments[0],
            Math.Max(mean, 1e-300) / arguments[0],
            1 - Math.Clamp(response, 0, 1)
        );

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [NamedVector.Scalar("precision", "Precision", 1 / parameters[0])];

    protected override Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments)
    {
        Jet precision = 1 / arguments[0];
        Jet first = mean * precision;
        Jet second = complement * precision;
        Jet logBeta = Jet.LogGamma(first) + Jet.LogGamma(second) - Jet.LogGamma(precision);
        return Jet.Log(response) * (first - 1) + Jet.Log(1 - response) * (second - 1) - logBeta;
    }

    protected override Vector<double>? Information(in Mean mean, ReadOnlySpan<Vector<double>> arguments)
    {
        Vector<double> precision = Lanes.One / arguments[0];
        Vector<double> Trigamma(Vector<double> share) => Polygamma.At(share * precision).Second;
        return precision * precision * (Trigamma(mean.Value) + Trigamma(mean.Complement));
    }

    protected override Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments) =>
        mean.Value * mean.Complement * ScoreScale([arguments[0][0]]);

    private static string? Requirement(double response) =>
        response switch
        {
            > 0 and < 1 => null,
            0 or 1 => "proportions strictly between 0 and 1 (for successes out of trials, use 'binomial')",
            _ => "proportions strictly between 0 and 1 (divide percentages by 100)",
        };

    private static double MomentDispersion(ResponseSample sample)
    {
        // Of the largest variance that this mean allows. Values within rounding of 0 and 1 would make it all.
        double share = sample.MeanSquare / sample.Weights.Average() / (sample.Mean * (1 - sample.Mean));
        return share / Math.Max(1 - share, 0.01);
    }
}
