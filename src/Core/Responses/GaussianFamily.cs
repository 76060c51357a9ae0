using System.Numerics;
using MathNet.Numerics.Distributions;

namespace MixedLasso.Responses;

internal sealed class GaussianFamily : Family
{
    public override string Name => "gaussian";

    public override string Help => "a normal response";

    public override string[] Links => ["identity", "log", "inverse"];

    public override bool HasDispersion => true;

    public override bool ConstantMixesResponse => false;

    public override Vector<double> Variance(in Mean mean, double dispersion) => new(dispersion);

    public override Vector<double> VarianceSlope(in Mean mean, double dispersion) => default;

    public override Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion) =>
        -(response - mean.Value) * (response - mean.Value) * (0.5 / dispersion);

    public override (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    ) => (-Math.Log(2 * Math.PI * dispersion / weight) / 2, -1 / (2 * dispersion));

    public override NamedVector Describe(double dispersion) => base.Describe(dispersion) with { Title = "Residual" };

    public override double Draw(Random source, double mean, double dispersion, double weight) =>
        Normal.Sample(source, mean, Math.Sqrt(dispersion / weight));

    public override double Cumulative(double response, double mean, double dispersion, double weight) =>
        Normal.CDF(mean, Math.Sqrt(dispersion / weight), response);

    public override string? Requirement(double response, double trials, bool wholeCounts) => null;
}
