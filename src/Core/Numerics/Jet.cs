using System.Numerics;

namespace MixedLasso.Numerics;

/// <summary>
/// A function of x and a in each lane, with the derivatives that the gradient of Laplace's approximation needs: three
/// in x, and the one in a of the value and of the first two. Arithmetic on jets is forward automatic differentiation.
/// </summary>
internal readonly record struct Jet(
    Vector<double> Value,
    Vector<double> X = default,
    Vector<double> XX = default,
    Vector<double> XXX = default,
    Vector<double> A = default,
    Vector<double> XA = default,
    Vector<double> XXA = default
)
{
    public static implicit operator Jet(double constant) => new(Lanes.Of(constant));

    public static implicit operator Jet(Vector<double> constant) => new(constant);

    public static Jet operator +(in Jet f, in Jet g) =>
        new(f.Value + g.Value, f.X + g.X, f.XX + g.XX, f.XXX + g.XXX, f.A + g.A, f.XA + g.XA, f.XXA + g.XXA);

    public static Jet operator -(in Jet f, in Jet g) => f + -1 * g;

    public static Jet operator *(double c, in Jet f) => Lanes.Of(c) * f;

    public static Jet operator *(Vector<double> c, in Jet f) =>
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
        Vector<double> r = Lanes.One / g.Value;
        return f * g.Through(r, -r * r, 2 * r * r * r, -6 * r * r * r * r);
    }

    public static Jet Log(in Jet f)
    {
        Vector<double> r = Lanes.One / f.Value;
        return f.Through(Vector.Log(f.Value), r, -r * r, 2 * r * r * r);
    }

    public static Jet Exp(in Jet f)
    {
        Vector<double> value = Vector.Exp(f.Value);
        return f.Through(value, value, value, value);
    }

    public static Jet LogGamma(in Jet f)
    {
        Polygamma outer = Polygamma.At(f.Value);
        return f.Through(outer.LogGamma, outer.First, outer.Second, outer.Third);
    }

    /// <summary>The chain rule, for an outer function with these derivatives at <see cref="Value"/>.</summary>
    private Jet Through(Vector<double> value, Vector<double> first, Vector<double> second, Vector<double> third) =>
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
