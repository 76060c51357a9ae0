using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

internal sealed class GammaFamily : Family
{
    public override string Name => "Gamma";

    public override string Help => "positive values with a constant coefficient of variation";

    public override string[] Links => ["inverse", "log", "identity"];

    public override bool HasDispersion => true;

    public override bool ConstantMixesResponse => false;

    public override Vector<double> Variance(in Mean mean, double dispersion) =>
        dispersion * mean.Value * Vector.Abs(mean.Value);

    public override Vector<double> VarianceSlope(in Mean mean, double dispersion) => 2 * dispersion * mean.Value;

    public override Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion)
    {
        Vector<double> ratio = response / mean.Value;
        return (Vector<double>.One - ratio + Vector.Log(ratio)) / dispersion;
    }

    public override (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    )
    {
        double shape = weight / dispersion;
        double logShape = Math.Log(shape);
        return (
            shape * (logShape - 1) - SpecialFunctions.GammaLn(shape) - Math.Log(response),
            -shape / dispersion * (logShape - SpecialFunctions.DiGamma(shape))
        );
    }

    public override double Draw(Random source, double mean, double dispersion, double weight) =>
        Gamma.Sample(source, weight / dispersion, weight / (dispersion * mean));

    public override double Cumulative(double response, double mean, double dispersion, double weight) =>
        response < 0 ? 0
        : mean <= 0 ? 1
        : 1 - Tails.Gamma(weight / dispersion, response * weight / (dispersion * mean));

    public override string? Requirement(double response, double trials, bool wholeCounts) =>
        response > 0 ? null : "a positive response";
}
