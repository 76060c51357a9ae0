using MathNet.Numerics;

namespace MixedLasso.Numerics;

/// <summary>
/// A function of x and a, with the derivatives that the gradient of Laplace's approximation needs: three in x, and
/// the one in a of the value and of the first two. Arithmetic on jets is forward automatic differentiation.
/// </summary>
internal readonly record struct Jet(
    double Value,
    double X = 0,
    double XX = 0,
    double XXX = 0,
    double A = 0,
    double XA = 0,
    double XXA = 0
)
{
    public static implicit operator Jet(double constant) => new(constant);

    public static Jet operator +(in Jet f, in Jet g) =>
        new(f.Value + g.Value, f.X + g.X, f.XX + g.XX, f.XXX + g.XXX, f.A + g.A, f.XA + g.XA, f.XXA + g.XXA);

    public static Jet operator -(in Jet f, in Jet g) => f + -1 * g;

    public static Jet operator *(double c, in Jet f) =>
        new(c * f.Value, c * f.X, c * f.XX, c * f.XXX, c * f.A, c * f.XA, c * f.XXA);

    public static Jet operator *(in Jet f, in Jet g) =>
        new(
            f.Value * g.Value,
            f.X * g.Value + f.Value * g.X,
            f.XX * g.Value + 2 * f.X * g.X + f.Value * g.XX,
            f.XXX * g.Value + 3 * (f.XX * g.X + f.X * g.XX) + f.Value * g.XXX,
            f.A * g.Value + f.Value * g.A,
            f.XA * g.Value + f.X * g.A + f.A * g.X + f.Value * g.XA,
            f.XXA * g.Value + f.XX * g.A + 2 * (f.XA * g.X + f.X * g.XA) + f.A * g.XX + f.Value * g.XXA
        );

    public static Jet operator /(in Jet f, in Jet g)
    {
        double r = 1 / g.Value;
        return f * g.Through(r, -r * r, 2 * r * r * r, -6 * r * r * r * r);
    }

    public static Jet Log(in Jet f)
    {
        double r = 1 / f.Value;
        return f.Through(Math.Log(f.Value), r, -r * r, 2 * r * r * r);
    }

    public static Jet Exp(in Jet f)
    {
        double value = Math.Exp(f.Value);
        return f.Through(value, value, value, value);
    }

    public static Jet LogGamma(in Jet f)
    {
        (double first, double second, double third) = Polygamma.At(f.Value);
        return f.Through(SpecialFunctions.GammaLn(f.Value), first, second, third);
    }

    /// <summary>The chain rule, for an outer function with these derivatives at <see cref="Value"/>.</summary>
    private Jet Through(double value, double first, double second, double third) =>
        new(
            value,
            first * X,
            second * X * X + first * XX,
            third * X * X * X + 3 * second * X * XX + first * XXX,
            first * A,
            second * X * A + first * XA,
            third * X * X * A + second * (2 * X * XA + XX * A) + first * XXA
        );
}
