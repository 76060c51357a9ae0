using System.Numerics;
using MathNet.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Numerics;

/// <summary>Upper tails of distributions, which keep their digits when they are small.</summary>
internal static class Tails
{
    // With s = 5 / (5 + z), the Chebyshev interpolant of Q(z) exp(z^2 / 2) / s for z from 0 to 26, in powers of 2s - 1,
    // highest first. Its relative error is below 1e-16.
    private static ReadOnlySpan<double> NormalSeries =>
        [
            -4.687454391441799e-10, 1.6124722556277458e-09, 2.067614140499409e-09, -1.3480912136684446e-08,
            -8.551343958609769e-09, 8.695489695086497e-08, 6.728563260953356e-08, -5.540416201432524e-07,
            -7.961209758132147e-07, 3.336305830647025e-06, 9.95253503929837e-06, -1.1875158249058877e-05,
            -0.0001089798061814831, -0.00015957387821222244, 0.0005986753531866139, 0.004159013359882729,
            0.013823727741327289, 0.033004073234079695, 0.06270663133425881, 0.09906112319399525,
            0.13307650057801135, 0.15383860995001258,
        ];

    /// <summary>Of the gamma distribution with scale 1.</summary>
    public static double Gamma(double shape, double value)
    {
        // MathNet's series grows with the root of the shape. Wilson and Hilferty's cube root is then within 1e-8.
        if (shape < 1e6 && double.IsFinite(value))
            return SpecialFunctions.GammaUpperRegularized(shape, value);
        double score = (Math.Cbrt(value / shape) - 1 + 1 / (9 * shape)) * 3 * Math.Sqrt(shape);
        return SpecialFunctions.Erfc(score / Constants.Sqrt2) / 2;
    }

    public static double ChiSquared(double statistic, double degrees) =>
        double.IsNaN(statistic) ? statistic : Gamma(degrees / 2, statistic / 2);

    /// <summary>Of the beta distribution with these shapes.</summary>
    public static double Beta(double first, double second, double value)
    {
        // MathNet's continued fraction stops short of the terms that large shapes need. Paulson's root takes over.
        if (Math.Min(first, second) < 1e4 || value is 0 or 1)
            return SpecialFunctions.BetaRegularized(second, first, 1 - value);
        double root = Math.Cbrt(value * second / ((1 - value) * first));
        double score = ((1 - 1 / (9 * second)) * root - 1 + 1 / (9 * first))
            / Math.Sqrt(root * root / (9 * second) + 1 / (9 * first));
        return SpecialFunctions.Erfc(score / Constants.Sqrt2) / 2;
    }

    public static double F(double statistic, int columns, double degrees) =>
        double.IsNaN(statistic + degrees)
            ? double.NaN
            : SpecialFunctions.BetaRegularized(degrees / 2, columns / 2.0, degrees / (degrees + columns * statistic));

    /// <summary>Both tails of Student's t, whose degrees of freedom may be infinite.</summary>
    public static double TwoSidedT(double statistic, double degrees)
    {
        // With so many degrees the beta's continued fraction is slow, and a normalizing transformation loses nothing.
        const double Many = 10_000;
        double square = statistic * statistic;
        if (double.IsNaN(square + degrees))
            return double.NaN;
        if (degrees < Many)
            return F(square, 1, degrees);
        if (double.IsFinite(degrees + square))
        {
            square = (degrees - 0.5) * double.LogP1(square / degrees);
            square *= Math.Pow(1 + (square + 3) / (48 * (degrees - 0.5) * (degrees - 0.5)), 2);
        }
        return SpecialFunctions.Erfc(Math.Sqrt(square / 2));
    }

    /// <summary>The log of the standard normal's lower tail, and its derivative, the inverse Mills ratio.</summary>
    public static (Vector<double> Log, Vector<double> Slope) LogNormal(Vector<double> z)
    {
        const double Reach = 26;
        Vector<double> size = Vector.Abs(z);
        Vector<double> scaled = ScaledNormal(size);
        if (Vector.GreaterThanAny(size, Of(Reach)))
        {
            // Laplace's continued fraction.
            Vector<double> fraction = size;
            for (int k = 8; k > 0; k--)
                fraction = size + Of(k) / fraction;
            scaled = IfPositive(size - Of(Reach), Of(Constants.InvSqrt2Pi) / fraction, scaled);
        }
        Vector<double> exponent = z * z * -0.5;
        Vector<double> bell = Vector.Exp(exponent);
        Vector<double> body = One - bell * scaled;
        return (
            Vector.Log(IfPositive(z, body, scaled)) + IfPositive(z, default, exponent),
            Constants.InvSqrt2Pi * IfPositive(z, bell / body, One / scaled)
        );
    }

    /// <summary>The standard normal's tail times exp(z^2 / 2), for z from 0 to 26.</summary>
    public static Vector<double> ScaledNormal(Vector<double> z)
    {
        Vector<double> share = Of(5) / (Of(5) + z);
        Vector<double> centred = share + share - One;
        Vector<double> square = centred * centred;

        // Two sums halve the chain of dependent multiplications.
        Vector<double> odd = default;
        Vector<double> even = default;
        for (int i = 0; i < NormalSeries.Length; i += 2)
        {
            odd = Vector.MultiplyAddEstimate(odd, square, Of(NormalSeries[i]));
            even = Vector.MultiplyAddEstimate(even, square, Of(NormalSeries[i + 1]));
        }
        return share * Vector.MultiplyAddEstimate(odd, centred, even);
    }
}
