using System.Numerics;
using System.Runtime.Intrinsics;

namespace MixedLasso.Numerics;

/// <summary>One vector width, so that the cross-product kernel is written once for all of them.</summary>
internal interface ILanes<TVector>
    where TVector : struct
{
    static abstract int Count { get; }

    static abstract TVector Load(ref double source, nuint offset);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector sum);

    static abstract double Sum(TVector vector);
}

/// <summary>The platform's usual width: 128 bits, or 256 with AVX2.</summary>
internal readonly struct NativeLanes : ILanes<Vector<double>>
{
    public static int Count => Vector<double>.Count;

    public static Vector<double> Load(ref double source, nuint offset) => Vector.LoadUnsafe(ref source, offset);

    public static Vector<double> MultiplyAdd(Vector<double> left, Vector<double> right, Vector<double> sum) =>
        Vector.MultiplyAddEstimate(left, right, sum);

    public static double Sum(Vector<double> vector) => Vector.Sum(vector);
}

/// <summary>AVX-512, which <see cref="Vector{T}"/> does not use by default.</summary>
internal readonly struct WideLanes : ILanes<Vector512<double>>
{
    public static int Count => Vector512<double>.Count;

    public static Vector512<double> Load(ref double source, nuint offset) => Vector512.LoadUnsafe(ref source, offset);

    public static Vector512<double> MultiplyAdd(
        Vector512<double> left,
        Vector512<double> right,
        Vector512<double> sum
    ) => Vector512.MultiplyAddEstimate(left, right, sum);

    public static double Sum(Vector512<double> vector) => Vector512.Sum(vector);
}
