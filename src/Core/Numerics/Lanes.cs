using System.Numerics;
using System.Runtime.Intrinsics;

namespace MixedLasso.Numerics;

/// <summary>One vector width, so that the kernel of <see cref="Panel"/> is written once for all of them.</summary>
internal interface ILanes<TVector>
    where TVector : struct
{
    static abstract int Count { get; }

    static abstract TVector Load(ref double source, nuint offset);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector sum);

    static abstract TVector Repeat(double value);

    static abstract void Store(TVector vector, ref double target, nuint offset);
}

/// <summary>The platform's usual width: 128 bits, or 256 with AVX2.</summary>
internal readonly struct NativeLanes : ILanes<Vector<double>>
{
    public static int Count => Vector<double>.Count;

    public static Vector<double> Load(ref double source, nuint offset) => Vector.LoadUnsafe(ref source, offset);

    public static Vector<double> MultiplyAdd(Vector<double> left, Vector<double> right, Vector<double> sum) =>
        Vector.MultiplyAddEstimate(left, right, sum);

    public static Vector<double> Repeat(double value) => new(value);

    public static void Store(Vector<double> vector, ref double target, nuint offset) =>
        vector.StoreUnsafe(ref target, offset);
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

    public static Vector512<double> Repeat(double value) => Vector512.Create(value);

    public static void Store(Vector512<double> vector, ref double target, nuint offset) =>
        vector.StoreUnsafe(ref target, offset);
}
