using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>Draws of PG(trials, tilt), given which a logistic likelihood is a weighted normal one.</summary>
internal static class PolyaGamma
{
    private const int MostExactTrials = 8;
    private const int LeadingGammas = 10;

    // Where the density's two alternating series meet.
    private const double Join = 0.64;

    public static double Draw(Random source, double trials, double tilt)
    {
        if (trials > MostExactTrials || !double.IsInteger(trials))
            return FromGammas(source, trials, Math.Abs(tilt));
        double sum = 0;
        for (int trial = 0; trial < trials; trial++)
            sum += OneTrial(source, Math.Abs(tilt) / 2);
        return sum;
    }

    /// <summary>Devroye's rejection sampler, which is exact.</summary>
    private static double OneTrial(Random source, double half)
    {
        double rate = Math.PI * Math.PI / 8 + half * half / 2;
        double rightMass = Math.PI / (2 * rate) * Math.Exp(half - rate * Join);
        double root = Math.Sqrt(2 * Join);
        double leftMass = SpecialFunctions.Erfc((1 - Join * half) / root);
        if (half < 30)
            leftMass += Math.Exp(2 * half) * SpecialFunctions.Erfc((1 + Join * half) / root);
        while (true)
        {
            bool isRight = source.NextDouble() * (leftMass + rightMass) < rightMass;
            double proposal = isRight ? Join + Exponential(source) / rate : InverseGaussianBelowJoin(source, half);
            if (IsAccepted(proposal, source.NextDouble()))
                return proposal / 4;
        }
    }

    // The partial sums, relative to the first term, lie alternately below and above the density.
    private static bool IsAccepted(double proposal, double uniform)
    {
        double decay = proposal > Join ? Math.PI * Math.PI * proposal / 2 : 2 / proposal;
        double sum = 1;
        for (int n = 1; ; n++)
        {
            bool isLower = n % 2 == 1;
            sum += (isLower ? -1 : 1) * (2 * n + 1) * Math.Exp(-decay * n * (n + 1));
            if (isLower == uniform <= sum)
                return isLower;
        }
    }

    private static double InverseGaussianBelowJoin(Random source, double inverseMean)
    {
        while (inverseMean < 1 / Join)
        {
            double excess = Exponential(source);
            if (excess * excess > 2 * Exponential(source) / Join)
                continue;
            double draw = Join / ((1 + Join * excess) * (1 + Join * excess));
            if (source.NextDouble() < Math.Exp(-inverseMean * inverseMean * draw / 2))
                return draw;
        }
        while (true)
        {
            double normal = Normal.Sample(source, 0, 1);
            double spread = normal * normal / (2 * inverseMean);
            double ratio = 1 + spread + Math.Sqrt(spread * (2 + spread));
            double draw = (source.NextDouble() * (1 + ratio) < ratio ? 1 / ratio : ratio) / inverseMean;
            if (draw <= Join)
                return draw;
        }
    }

    /// <summary>The defining sum of gammas, with one gamma of the right mean and variance for its tail.</summary>
    private static double FromGammas(Random source, double trials, double tilt)
    {
        bool isFlat = tilt < 0.01;
        double tanh = Math.Tanh(tilt / 2);
        double squared = tilt * tilt;
        double mean = isFlat ? 0.25 - squared / 48 + squared * squared / 480 : tanh / (2 * tilt);
        double variance = isFlat ? 1.0 / 24 - squared / 120 : (2 * mean - (1 - tanh * tanh) / 2) / (2 * squared);
        double sum = 0;
        for (int k = 0; k < LeadingGammas; k++)
        {
            double scale = 2 / (Math.PI * Math.PI * (2 * k + 1) * (2 * k + 1) + squared);
            sum += scale * Gamma.Sample(source, trials, 1);
            mean -= scale;
            variance -= scale * scale;
        }
        return sum + Gamma.Sample(source, trials * mean * mean / variance, mean / variance);
    }

    private static double Exponential(Random source) => -Math.Log(1 - source.NextDouble());
}
