using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>A count's log probability, less a constant that is free of the mean and is 0 at zero.</summary>
internal delegate Jet CountKernel(Vector<double> count, in Jet mean, ReadOnlySpan<Jet> parameters);

/// <summary>Each stays accurate as its dispersion goes to 0, where it is the Poisson's.</summary>
internal static class CountKernels
{
    public static Jet Poisson(Vector<double> count, in Jet mean, ReadOnlySpan<Jet> _) =>
        count * Jet.Log(mean) - mean;

    /// <summary>The negative binomial with variance mu (1 + alpha mu).</summary>
    public static Jet QuadraticVariance(Vector<double> count, in Jet mean, ReadOnlySpan<Jet> parameters)
    {
        Jet excess = parameters[0] * mean;
        return count * Jet.Log(mean) - (count * excess + mean) * Jet.LogRatio(excess);
    }

    /// <summary>The negative binomial with variance mu (1 + phi).</summary>
    public static Jet LinearVariance(Vector<double> count, in Jet mean, ReadOnlySpan<Jet> parameters) =>
        LogRising(count, mean, parameters[0]) - (count * parameters[0] + mean) * Jet.LogRatio(parameters[0]);

    /// <summary>The sum of log(start + k step) for k below the count.</summary>
    private static Jet LogRising(Vector<double> count, in Jet start, in Jet step)
    {
        // After so many terms, Stirling's series for the rest is exact to 1e-12.
        const int Multiplied = 8;
        Jet product = 1;
        for (int k = 0; k < Multiplied && Vector.GreaterThanAny(count, Lanes.Of(k + 0.5)); k++)
            product = Jet.IfPositive(count - Lanes.Of(k + 0.5), product * (start + k * step), product);
        Vector<double> rest = Vector.Max(count - Lanes.Of(Multiplied), default);
        if (rest == Vector<double>.Zero)
            return Jet.Log(product);

        // log Gamma(r + n) - log Gamma(r) + n log(step), written in 1 / r.
        Jet next = start + Multiplied * step;
        Jet inverse = step / next;
        Jet growth = rest * inverse;
        Jet leading = Jet.Log(next) + Jet.LogRatio(growth) * (1 + (rest - Lanes.Of(0.5)) * inverse) - 1;
        return Jet.Log(product) + rest * leading + StirlingTail(inverse / (1 + growth)) - StirlingTail(inverse);
    }

    private static Jet StirlingTail(in Jet inverse)
    {
        Jet square = inverse * inverse;
        Jet sum = 1.0 / 1188;
        foreach (double coefficient in (ReadOnlySpan<double>)[-1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12])
            sum = coefficient + square * sum;
        return inverse * sum;
    }
}
