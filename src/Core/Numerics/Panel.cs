using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MixedLasso.Numerics;

/// <summary>
/// <see cref="Width"/> vectors side by side, stored by rows. In this layout one small kernel runs the cross-products
/// and the large factorizations near the processor's peak, and operations on rows fill whole registers.
/// </summary>
internal static class Panel
{
    /// <summary>Twelve sums and four operands fill the sixteen vector registers of AVX2.</summary>
    public const int TileRows = 4;

    public static int Width => Vector512.IsHardwareAccelerated ? 24 : 12;

    /// <summary>Writes one of the vectors.</summary>
    public static void Set(Span<double> panel, int vector, ReadOnlySpan<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length * Width, panel.Length);
        ref double target = ref MemoryMarshal.GetReference(panel[(vector % Width)..]);
        for (int row = 0; row < values.Length; row++)
            Unsafe.Add(ref target, (nuint)(uint)row * (nuint)Width) = values[row];
    }

    public static void Get(ReadOnlySpan<double> panel, int vector, Span<double> values)
    {
        for (int row = 0; row < values.Length; row++)
            values[row] = panel[row * Width + vector];
    }

    /// <summary>target += scale * source, for one row of each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> source)
    {
        ref double to = ref MemoryMarshal.GetReference(target[..Width]);
        ref double from = ref MemoryMarshal.GetReference(source[..Width]);
        for (nuint i = 0; i < (nuint)Width; i += (nuint)Vector<double>.Count)
        {
            Vector
                .MultiplyAddEstimate(
                    new Vector<double>(scale),
                    Vector.LoadUnsafe(ref from, i),
                    Vector.LoadUnsafe(ref to, i)
                )
                .StoreUnsafe(ref to, i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(Span<double> row, double scale)
    {
        ref double cells = ref MemoryMarshal.GetReference(row[..Width]);
        for (nuint i = 0; i < (nuint)Width; i += (nuint)Vector<double>.Count)
            (Vector.LoadUnsafe(ref cells, i) * scale).StoreUnsafe(ref cells, i);
    }

    /// <summary>
    /// Sets row a of the tile to the sum over k of left[a * apart + k * step] times row k of the panel.
    /// </summary>
    public static void Multiply(
        ReadOnlySpan<double> left,
        int apart,
        int step,
        ReadOnlySpan<double> panel,
        Span<double> tile
    )
    {
        if (Vector512.IsHardwareAccelerated)
            Multiply<WideLanes, Vector512<double>>(left, apart, step, panel, tile, Width);
        else
            Multiply<NativeLanes, Vector<double>>(left, apart, step, panel, tile, Width);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    internal static void Multiply<TLanes, TVector>(
        ReadOnlySpan<double> left,
        int apart,
        int step,
        ReadOnlySpan<double> panel,
        Span<double> tile,
        int width
    )
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        int length = panel.Length / width;
        ArgumentOutOfRangeException.ThrowIfLessThan(tile.Length, TileRows * width);
        ArgumentOutOfRangeException.ThrowIfLessThan(left.Length, length == 0 ? 0 : 3 * apart + (length - 1) * step + 1);
        nuint one = (nuint)apart;
        nuint two = 2 * (nuint)apart;
        nuint three = 3 * (nuint)apart;
        nuint lanes = (nuint)TLanes.Count;
        for (int first = 0; first < width; first += 3 * TLanes.Count)
        {
            ref double x = ref MemoryMarshal.GetReference(left);
            ref double y = ref Unsafe.Add(ref MemoryMarshal.GetReference(panel), first);
            TVector s00 = default;
            TVector s01 = default;
            TVector s02 = default;
            TVector s10 = default;
            TVector s11 = default;
            TVector s12 = default;
            TVector s20 = default;
            TVector s21 = default;
            TVector s22 = default;
            TVector s30 = default;
            TVector s31 = default;
            TVector s32 = default;
            for (int k = length; k > 0; k--)
            {
                TVector y0 = TLanes.Load(ref y, 0);
                TVector y1 = TLanes.Load(ref y, lanes);
                TVector y2 = TLanes.Load(ref y, 2 * lanes);
                TVector repeated = TLanes.Repeat(x);
                s00 = TLanes.MultiplyAdd(repeated, y0, s00);
                s01 = TLanes.MultiplyAdd(repeated, y1, s01);
                s02 = TLanes.MultiplyAdd(repeated, y2, s02);
                repeated = TLanes.Repeat(Unsafe.Add(ref x, one));
                s10 = TLanes.MultiplyAdd(repeated, y0, s10);
                s11 = TLanes.MultiplyAdd(repeated, y1, s11);
                s12 = TLanes.MultiplyAdd(repeated, y2, s12);
                repeated = TLanes.Repeat(Unsafe.Add(ref x, two));
                s20 = TLanes.MultiplyAdd(repeated, y0, s20);
                s21 = TLanes.MultiplyAdd(repeated, y1, s21);
                s22 = TLanes.MultiplyAdd(repeated, y2, s22);
                repeated = TLanes.Repeat(Unsafe.Add(ref x, three));
                s30 = TLanes.MultiplyAdd(repeated, y0, s30);
                s31 = TLanes.MultiplyAdd(repeated, y1, s31);
                s32 = TLanes.MultiplyAdd(repeated, y2, s32);
                // Past the last row these would leave their arrays, which the collector does not allow.
                if (k == 1)
                    break;
                x = ref Unsafe.Add(ref x, step);
                y = ref Unsafe.Add(ref y, width);
            }
            Store<TLanes, TVector>(s00, s01, s02, ref tile[first]);
            Store<TLanes, TVector>(s10, s11, s12, ref tile[first + width]);
            Store<TLanes, TVector>(s20, s21, s22, ref tile[first + 2 * width]);
            Store<TLanes, TVector>(s30, s31, s32, ref tile[first + 3 * width]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<TLanes, TVector>(TVector first, TVector second, TVector third, ref double target)
        where TLanes : ILanes<TVector>
        where TVector : struct
    {
        TLanes.Store(first, ref target, 0);
        TLanes.Store(second, ref target, (nuint)TLanes.Count);
        TLanes.Store(third, ref target, 2 * (nuint)TLanes.Count);
    }
}
