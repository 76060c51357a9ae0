using System.Numerics;
using MathNet.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Numerics;

/// <summary>Log Gamma and its first three derivatives, in lanes. They are NaN unless the number is positive.</summary>
internal readonly record struct Polygamma(
    Vector<double> LogGamma,
    Vector<double> First,
    Vector<double> Second,
    Vector<double> Third
)
{
    // From here on, the asymptotic series are exact to rounding.
    private const double Large = 10;

    // B16, B14, and so down to B2.
    private static readonly double[] Bernoulli =
    [-3617.0 / 510, 7.0 / 6, -691.0 / 2730, 5.0 / 66, -1.0 / 30, 1.0 / 42, -1.0 / 30, 1.0 / 6];

    private static readonly (double Log, double First, double Second, double Third)[] Series =
    [
        .. Bernoulli
            .Select((number, i) => (B: number, N: 2.0 * (Bernoulli.Length - i)))
            .Select(term => (term.B / (term.N * (term.N - 1)), term.B / term.N, term.B, term.B * (term.N + 1))),
    ];

    public static Polygamma At(Vector<double> x)
    {
        x = IfPositive(x, x, Of(double.NaN));
        Vector<double> product = One;
        Vector<double> first = default;
        Vector<double> second = default;
        Vector<double> third = default;
        while (Vector.LessThanAny(x, Of(Large)))
        {
            Vector<double> small = Vector.LessThan<double>(x, Of(Large));
            Vector<double> reciprocal = (One / x) & small;
            product *= Vector.ConditionalSelect(small, x, One);
            first -= reciprocal;
            second += reciprocal * reciprocal;
            third -= 2 * reciprocal * reciprocal * reciprocal;
            x += One & small;
        }

        // Abramowitz and Stegun 6.1.40, 6.3.18, 6.4.12 and 6.4.13.
        Vector<double> r = One / x;
        Vector<double> s = r * r;
        Polygamma tail = default;
        foreach ((double a, double b, double c, double d) in Series)
        {
            tail = new(
                tail.LogGamma * s + Of(a),
                tail.First * s + Of(b),
                tail.Second * s + Of(c),
                tail.Third * s + Of(d)
            );
        }
        Vector<double> log = Vector.Log(x);
        return new(
            (x - Of(0.5)) * log - x + Of(Constants.LogSqrt2Pi) + r * tail.LogGamma - Vector.Log(product),
            first + log - r * 0.5 - s * tail.First,
            second + r + s * 0.5 + r * s * tail.Second,
            third - s * (One + r + s * tail.Third)
        );
    }
}
