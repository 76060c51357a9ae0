using System.Numerics;
using System.Runtime.CompilerServices;

namespace MixedLasso.Numerics;

/// <summary>Arithmetic on a different number in each vector lane.</summary>
internal static class Lanes
{
    public static Vector<double> One => Vector<double>.One;

    /// <summary>One lane, to read or to write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double At(this ref Vector<double> vector, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<Vector<double>, double>(ref vector), lane & (Vector<double>.Count - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Of(double value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Clamp(Vector<double> values, double least, double most) =>
        Vector.Min(Of(most), Vector.Max(Of(least), values));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> IfPositive(Vector<double> test, Vector<double> then, Vector<double> otherwise) =>
        Vector.ConditionalSelect(Vector.GreaterThan(test, Vector<double>.Zero), then, otherwise);

    /// <summary>The values from some position on. Lanes past the end repeat the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Load(ReadOnlySpan<double> values, int first) =>
        first + Vector<double>.Count <= values.Length ? new(values[first..]) : Padded(values[first..]);

    /// <summary>Writes as many lanes as there is room for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector<double> lanes, Span<double> target, int first)
    {
        if (first + Vector<double>.Count <= target.Length)
            lanes.CopyTo(target[first..]);
        else
            StoreSome(lanes, target[first..]);
    }

    private static Vector<double> Padded(ReadOnlySpan<double> values)
    {
        Vector<double> lanes = Of(values[^1]);
        for (int lane = 0; lane < values.Length; lane++)
            lanes.At(lane) = values[lane];
        return lanes;
    }

    private static void StoreSome(Vector<double> lanes, Span<double> target)
    {
        for (int lane = 0; lane < target.Length; lane++)
            target[lane] = lanes[lane];
    }
}
