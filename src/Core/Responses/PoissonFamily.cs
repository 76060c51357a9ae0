using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

internal class PoissonFamily : Family
{
    public override string Name => "poisson";

    public override string Help => "counts";

    public override string[] Links => ["log", "identity", "sqrt"];

    public override double UsualVariance(double meanResponse) => meanResponse;

    public override Vector<double> Variance(in Mean mean, double dispersion) => mean.Value;

    public override Vector<double> VarianceSlope(in Mean mean, double dispersion) => One;

    public override Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion) =>
        TimesLog(response, mean) - mean.Value;

    public override (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    ) => (-weight * SpecialFunctions.GammaLn(response + 1), 0);

    // MathNet's draw is an int, and needs a positive mean.
    public override double Draw(Random source, double mean, double dispersion, double weight) =>
        mean > 1e9 ? Math.Round(Normal.Sample(source, mean, Math.Sqrt(mean)))
        : mean > 0 ? Poisson.Sample(source, mean)
        : 0;

    public override double Cumulative(double response, double mean, double dispersion, double weight) =>
        response < 0 ? 0 : Tails.Gamma(Math.Floor(response) + 1, Math.Max(mean, 0));

    public override double Spacing(double weight) => 1;

    public override string? Requirement(double response, double trials, bool wholeCounts) =>
        response >= 0 && (!wholeCounts || IsWhole(response)) ? null : "counts, which are whole and not negative";

    protected static Vector<double> TimesLog(Vector<double> response, in Mean mean) =>
        IfPositive(response, response * Vector.Log(mean.Value), default);
}
