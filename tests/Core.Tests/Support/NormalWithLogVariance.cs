using System.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Tests;

/// <summary>A response with two predictors and a free parameter: its log variance is their second plus that.</summary>
internal sealed class NormalWithLogVariance(Link link) : DifferentiatedResponse(link)
{
    public static ResponseKind Kind { get; } =
        new("two_predictors", "", ["identity", "log"], (_, _, _) => null, (link, _) => new NormalWithLogVariance(link));

    public override int FurtherPredictors => 1;

    public override ResponseParameter[] Parameters => [ResponseParameter.Free(-1)];

    // A scale other than 1 must leave the gradients right.
    public override double ScoreScale(ReadOnlySpan<double> parameters) => 0.7;

    public override double HeldOutLoss(
        double response,
        double linear,
        ReadOnlySpan<double> arguments,
        double censoring
    ) =>
        Math.Pow(response - Link.MeanAt(linear), 2);

    public override double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        Normal.CDF(mean, Math.Exp(arguments[0] / 2), response);

    public override double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight) =>
        Normal.Sample(source, Link.MeanAt(linear), Math.Sqrt(Variance(linear, arguments)));

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [NamedVector.Scalar("log_variance", null, parameters[0])];

    protected override Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments)
    {
        Jet logVariance = arguments[0] + arguments[1];
        Jet square = (response - mean) * (response - mean) / Jet.Exp(logVariance);
        return -0.5 * (Math.Log(2 * Math.PI) + logVariance + square);
    }

    protected override Vector<double>? Information(in Mean mean, ReadOnlySpan<Vector<double>> arguments) =>
        Lanes.One / Variance(mean, arguments);

    protected override Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments) =>
        Vector.Exp(arguments[0] + arguments[1]);
}
