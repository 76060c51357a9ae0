namespace MixedLasso.Numerics;

/// <summary>The derivatives of log Gamma. MathNet has the first alone.</summary>
internal static class Polygamma
{
    // From here on, the asymptotic series below are exact to rounding.
    private const double Large = 16;

    /// <summary>The digamma function and its first two derivatives, at a positive number.</summary>
    public static (double First, double Second, double Third) At(double x)
    {
        if (!(x > 0))
            return (double.NaN, double.NaN, double.NaN);
        double first = 0;
        double second = 0;
        double third = 0;
        for (; x < Large; x++)
        {
            double reciprocal = 1 / x;
            first -= reciprocal;
            second += reciprocal * reciprocal;
            third -= 2 * reciprocal * reciprocal * reciprocal;
        }

        // Abramowitz and Stegun 6.3.18, 6.4.12 and 6.4.13.
        double r = 1 / x;
        double s = r * r;
        first += Math.Log(x) - r / 2 - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
        second += r + s / 2 + r * s * (1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s * (1.0 / 30 - s * 5 / 66))));
        third -= s * (1 + r + s * (0.5 - s * (1.0 / 6 - s * (1.0 / 6 - s * (0.3 - s * 5 / 6)))));
        return (first, second, third);
    }
}
