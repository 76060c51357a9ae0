using System.Numerics;
using System.Runtime.CompilerServices;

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Jet operator +(in Jet f, in Jet g) =>
        new(f.Value + g.Value, f.X + g.X, f.XX + g.XX, f.XXX + g.XXX, f.A + g.A, f.XA + g.XA, f.XXA + g.XXA);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Jet operator -(in Jet f, in Jet g) =>
        new(f.Value - g.Value, f.X - g.X, f.XX - g.XX, f.XXX - g.XXX, f.A - g.A, f.XA - g.XA, f.XXA - g.XXA);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Jet operator *(double c, in Jet f) => Lanes.Of(c) * f;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Jet operator *(Vector<double> c, in Jet f) =>
        new(c * f.Value, c * f.X, c * f.XX, c * f.XXX, c * f.A, c * f.XA, c * f.XXA);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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

    // Dividing by the value first keeps the powers of a tiny one from overflowing.
    public static Jet Log(in Jet f) =>
        (Lanes.One / f.Value * f).Through(Vector.Log(f.Value), Lanes.One, -Lanes.One, Lanes.Of(2));

    /// <summary>log(1 + f) / f, which is smooth at 0, for f that is not negative.</summary>
    public static Jet LogRatio(in Jet f)
    {
        const double Small = 0.05;
        const int Terms = 14;
        Vector<double> x = f.Value;
        Vector<double> r = Lanes.One / (Lanes.One + x);
        Vector<double> inverse = Lanes.One / x;
        Vector<double> value = Vector.Log(Lanes.One + x) * inverse;
        Vector<double> first = (r - value) * inverse;
        Vector<double> second = (-r * r - 2 * first) * inverse;
        Jet closed = f.Through(value, first, second, (2 * r * r * r - 3 * second) * inverse);
        if (!Vector.LessThanAny(x, Lanes.Of(Small)))
            return closed;

        // Horner's rule for the series and for its derivatives, each over its factorial.
        Vector<double> third = default;
        (value, first, second) = (third, third, third);
        for (int k = Terms; k >= 0; k--)
        {
            third = third * x + second;
            second = second * x + first;
            first = first * x + value;
            value = value * x + Lanes.Of((k % 2 == 0 ? 1.0 : -1.0) / (k + 1));
        }
        return IfPositive(Lanes.Of(Small) - x, f.Through(value, first, 2 * second, 6 * third), closed);
    }

    /// <summary>log(exp(f) + exp(g)).</summary>
    public static Jet LogSum(in Jet f, in Jet g)
    {
        Vector<double> lead = f.Value - g.Value;
        Jet gap = Lanes.IfPositive(lead, -Lanes.One, Lanes.One) * (f - g);
        Vector<double> odds = Vector.Exp(gap.Value);
        Vector<double> share = odds / (Lanes.One + odds);
        Vector<double> spread = share * (Lanes.One - share);
        return IfPositive(lead, f, g)
            + gap.Through(Vector.Log(Lanes.One + odds), share, spread, spread * (Lanes.One - 2 * share));
    }

    /// <summary>1 - exp(f) for a negative f, with its digits kept near 0.</summary>
    public static Jet OneLessExp(in Jet f)
    {
        Vector<double> x = f.Value;
        Vector<double> power = Vector.Exp(x);
        Vector<double> series = -x * (Lanes.One + x * (Lanes.Of(0.5) + x * (Lanes.Of(1.0 / 6) + x * (1.0 / 24))));
        return f.Through(Lanes.IfPositive(x + Lanes.Of(1e-3), series, Lanes.One - power), -power, -power, -power);
    }

    public static Jet IfPositive(Vector<double> test, in Jet then, in Jet otherwise) =>
        new(
            Lanes.IfPositive(test, then.Value, otherwise.Value),
            Lanes.IfPositive(test, then.X, otherwise.X),
            Lanes.IfPositive(test, then.XX, otherwise.XX),
            Lanes.IfPositive(test, then.XXX, otherwise.XXX),
            Lanes.IfPositive(test, then.A, otherwise.A),
            Lanes.IfPositive(test, then.XA, otherwise.XA),
            Lanes.IfPositive(test, then.XXA, otherwise.XXA)
        );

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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Jet Through(Vector<double> value, Vector<double> first, Vector<double> second, Vector<double> third) =>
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
