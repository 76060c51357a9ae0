using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>
/// The variance is mu + alpha mu^2, and the dispersion is alpha = 1 / theta. At zero it is the Poisson.
/// </summary>
internal sealed class NegativeBinomialFamily : PoissonFamily
{
    // Below this, the closed forms cancel and their series take over.
    private const double Small = 1e-4;

    public override string Name => "negative_binomial";

    public override string Help => "overdispersed counts, with the size in theta";

    public override bool HasDispersion => true;

    public override bool DispersionIsScale => false;

    public override NamedVector Describe(double dispersion) =>
        NamedVector.Scalar("theta", "Negative binomial size", 1 / Math.Max(dispersion, 1e-300));

    public override string? NoteOn(double dispersion, double meanResponse) =>
        dispersion * meanResponse < 1e-6
            ? "The counts show no overdispersion, so theta is infinite and this is the Poisson fit."
            : null;

    public override Vector<double> Variance(in Mean mean, double dispersion) =>
        mean.Value * (One + dispersion * Vector.Abs(mean.Value));

    public override Vector<double> VarianceSlope(in Mean mean, double dispersion) => One + 2 * dispersion * mean.Value;

    public override Vector<double> VarianceScore(in Mean mean, double dispersion) =>
        mean.Value / (One + dispersion * mean.Value);

    public override Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion)
    {
        Vector<double> x = dispersion * mean.Value;
        Vector<double> ratio = IfPositive(Of(Small) - x, One - x * 0.5 + x * x * (1.0 / 3), Vector.Log(One + x) / x);
        return TimesLog(response, mean) - (response * x + mean.Value) * ratio;
    }

    public override Vector<double> KernelScore(Vector<double> response, in Mean mean, double dispersion)
    {
        Vector<double> x = dispersion * mean.Value;
        Vector<double> series = Of(0.5) - x * (2.0 / 3) + 0.75 * x * x;
        Vector<double> rest = IfPositive(Of(Small) - x, series, (Vector.Log(One + x) - x / (One + x)) / (x * x));
        return mean.Value * (mean.Value * rest - response / (One + x));
    }

    public override double Draw(Random source, double mean, double dispersion, double weight)
    {
        double rate = dispersion > 0 ? Gamma.Sample(source, 1 / dispersion, 1 / (dispersion * mean)) : mean;
        return base.Draw(source, rate, dispersion, weight);
    }

    public override double Cumulative(double response, double mean, double dispersion, double weight) =>
        response < 0 || dispersion * mean < 1e-6
            ? base.Cumulative(response, mean, dispersion, weight)
            : Tails.Beta(Math.Floor(response) + 1, 1 / dispersion, dispersion * mean / (1 + dispersion * mean));

    // The sum of log(1 + k alpha) for k below the count.
    public override (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    )
    {
        const int Summed = 50;
        double value = 0;
        double score = 0;
        double size = 1 / dispersion;
        if (response <= Summed)
        {
            for (int k = 1; k < response - 0.5; k++)
            {
                value += Math.Log(1 + k * dispersion);
                score += k / (1 + k * dispersion);
            }
        }
        else if (response * dispersion < 10 * Small)
        {
            double first = response * (response - 1) / 2;
            double second = first * (2 * response - 1) / 3;
            double third = first * first;
            value = dispersion * (first - dispersion * (second / 2 - dispersion * third / 3));
            score = first - dispersion * (second - dispersion * third);
        }
        else
        {
            value =
                SpecialFunctions.GammaLn(response + size) - SpecialFunctions.GammaLn(size) - response * Math.Log(size);
            score =
                size * (response - size * (SpecialFunctions.DiGamma(response + size) - SpecialFunctions.DiGamma(size)));
        }
        return (weight * (value - SpecialFunctions.GammaLn(response + 1)), weight * score);
    }
}
