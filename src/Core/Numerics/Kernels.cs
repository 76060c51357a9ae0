using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MixedLasso.Numerics;

/// <summary>
/// Vector operations for the hot loops. The sums are written here, not taken from
/// <see cref="TensorPrimitives"/>, to fix their order and to centre a column in the same pass.
/// </summary>
internal static class Kernels
{
    private interface ITerm
    {
        Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right);
    }

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        Reduce(left, right, default(Product));

    /// <summary>For vectors too short to repay the vector kernel. <paramref name="right"/> may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ShortDot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double sum = 0;
        for (int i = 0; i < left.Length; i++)
            sum += left[i] * right[i];
        return sum;
    }

    /// <summary>The sum of weights[i] * values[positions[i]].</summary>
    public static double GatheredDot(
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> values,
        ReadOnlySpan<int> positions
    )
    {
        // Four sums hide the latency of the addition.
        (double a, double b, double c, double d) = (0, 0, 0, 0);
        for (; weights.Length >= 4 && positions.Length >= 4; weights = weights[4..], positions = positions[4..])
        {
            a += weights[0] * values[positions[0]];
            b += weights[1] * values[positions[1]];
            c += weights[2] * values[positions[2]];
            d += weights[3] * values[positions[3]];
        }
        for (int i = 0; i < weights.Length; i++)
            a += weights[i] * values[positions[i]];
        return a + b + (c + d);
    }

    /// <summary>target[positions[i]] += scale * source[i].</summary>
    public static void ScatterScaled(
        Span<double> target,
        ReadOnlySpan<int> positions,
        double scale,
        ReadOnlySpan<double> source
    )
    {
        for (int i = 0; i < source.Length; i++)
            target[positions[i]] += scale * source[i];
    }

    /// <summary>
    /// About nine digits of a sort key. Proportional columns then tie, and their order decides and not their rounding.
    /// </summary>
    public static double Coarse(double key) =>
        BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(key) + (1L << 21)) & -(1L << 22));

    public static double SumOfSquares(ReadOnlySpan<double> values) => Dot(values, values);

    public static double Sum(ReadOnlySpan<double> values) => Reduce(values, values, default(Plain));

    public static double SumOfMagnitudes(ReadOnlySpan<double> values) =>
        values.Length == 1 ? Math.Abs(values[0]) : Reduce(values, values, default(Magnitude));

    public static double Norm(ReadOnlySpan<double> values) =>
        values.Length == 1 ? Math.Abs(values[0]) : Math.Sqrt(Dot(values, values));

    /// <summary>
    /// The sum of (left - centre) * right. Centring first keeps the digits of a column far from zero.
    /// </summary>
    public static double CentredDot(ReadOnlySpan<double> left, double centre, ReadOnlySpan<double> right) =>
        Reduce(left, right, new CentredProduct(new Vector<double>(centre)));

    /// <summary>The sum of weights * (values - centre)^2.</summary>
    public static double CentredSquares(ReadOnlySpan<double> values, double centre, ReadOnlySpan<double> weights) =>
        Reduce(values, weights, new CentredSquare(new Vector<double>(centre)));

    /// <summary>target += scale * source.</summary>
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> source) =>
        TensorPrimitives.MultiplyAdd(source, scale, target, target);

    /// <summary>target = (source - centre) * scale.</summary>
    public static void CentreAndScale(ReadOnlySpan<double> source, double centre, double scale, Span<double> target)
    {
        TensorPrimitives.Subtract(source, centre, target);
        TensorPrimitives.Multiply(target[..source.Length], scale, target);
    }

    private static double Reduce<TTerm>(ReadOnlySpan<double> left, ReadOnlySpan<double> right, TTerm term)
        where TTerm : struct, ITerm
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(right.Length, left.Length);
        ref double x = ref MemoryMarshal.GetReference(left);
        ref double y = ref MemoryMarshal.GetReference(right);
        nuint width = (nuint)Vector<double>.Count;
        nuint length = (nuint)left.Length;
        nuint i = 0;

        // Four sums hide the latency of the multiply-add.
        Vector<double> a = default;
        Vector<double> b = default;
        Vector<double> c = default;
        Vector<double> d = default;
        for (; i + 4 * width <= length; i += 4 * width)
        {
            a = term.Add(a, Vector.LoadUnsafe(ref x, i), Vector.LoadUnsafe(ref y, i));
            b = term.Add(b, Vector.LoadUnsafe(ref x, i + width), Vector.LoadUnsafe(ref y, i + width));
            c = term.Add(c, Vector.LoadUnsafe(ref x, i + 2 * width), Vector.LoadUnsafe(ref y, i + 2 * width));
            d = term.Add(d, Vector.LoadUnsafe(ref x, i + 3 * width), Vector.LoadUnsafe(ref y, i + 3 * width));
        }
        for (; i + width <= length; i += width)
            a = term.Add(a, Vector.LoadUnsafe(ref x, i), Vector.LoadUnsafe(ref y, i));

        Vector<double> rest = default;
        for (; i < length; i++)
            rest = term.Add(rest, new Vector<double>(left[(int)i]), new Vector<double>(right[(int)i]));
        return Vector.Sum(a + b + (c + d)) + rest[0];
    }

    private readonly struct Product : ITerm
    {
        public Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right) =>
            Vector.MultiplyAddEstimate(left, right, sum);
    }

    private readonly struct Plain : ITerm
    {
        public Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right) => sum + left;
    }

    private readonly struct Magnitude : ITerm
    {
        public Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right) =>
            sum + Vector.Abs(left);
    }

    private readonly struct CentredProduct(Vector<double> centre) : ITerm
    {
        public Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right) =>
            Vector.MultiplyAddEstimate(left - centre, right, sum);
    }

    private readonly struct CentredSquare(Vector<double> centre) : ITerm
    {
        public Vector<double> Add(Vector<double> sum, Vector<double> left, Vector<double> right) =>
            Vector.MultiplyAddEstimate((left - centre) * right, left - centre, sum);
    }
}
