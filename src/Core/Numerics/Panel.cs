using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MixedLasso.Numerics;

/// <summary>
/// <see cref="Width"/> vectors side by side, stored by rows. In this layout one small kernel runs the cross-products
/// and the large factorizations near the processor's peak, and operations on rows fill whole registers.
/// </summary>
internal static class Panel
{
    /// <summary>Twelve sums and four operands fill the sixteen vector registers of AVX2.</summary>
    public const int TileRows = 4;

    public static int Width => Math.Max(12, 3 * Vector<double>.Count);

    /// <summary>Writes one of the vectors.</summary>
    public static void Set(Span<double> panel, int vector, ReadOnlySpan<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length * Width, panel.Length);
        ref double target = ref MemoryMarshal.GetReference(panel[(vector % Width)..]);
        for (int row = 0; row < values.Length; row++)
            Unsafe.Add(ref target, (nuint)(uint)row * (nuint)Width) = values[row];
    }

    /// <summary>
    /// Writes four adjacent vectors, from one whose number is a multiple of four. The last may be empty. Four streams
    /// keep more of memory's lines on their way, and a transposition in registers saves stores.
    /// </summary>
    public static void Set(
        Span<double> panel,
        int vector,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> c,
        ReadOnlySpan<double> d
    )
    {
        int row = 0;
        for (; Avx.IsSupported && row + 4 <= d.Length; row += 4)
        {
            (Vector256<double> evenLeft, Vector256<double> oddLeft) = Interleave(a[row..], b[row..]);
            (Vector256<double> evenRight, Vector256<double> oddRight) = Interleave(c[row..], d[row..]);
            Span<double> target = panel.Slice(row * Width + vector % Width, 3 * Width + 4);
            Avx.Permute2x128(evenLeft, evenRight, 0x20).CopyTo(target);
            Avx.Permute2x128(oddLeft, oddRight, 0x20).CopyTo(target[Width..]);
            Avx.Permute2x128(evenLeft, evenRight, 0x31).CopyTo(target[(2 * Width)..]);
            Avx.Permute2x128(oddLeft, oddRight, 0x31).CopyTo(target[(3 * Width)..]);
        }
        if (row == a.Length)
            return;
        Set(panel[(row * Width)..], vector, a[row..]);
        Set(panel[(row * Width)..], vector + 1, b[row..]);
        Set(panel[(row * Width)..], vector + 2, c[row..]);
        Set(panel[(row * Width)..], vector + 3, d[row..]);
    }

    /// <summary>Fills a panel with up to <see cref="Width"/> columns, from one of their rows on.</summary>
    public static void Set(Span<double> panel, ReadOnlySpan<double[]> columns, int firstRow)
    {
        int rows = panel.Length / Width;
        if (columns.Length < Width)
            panel.Clear();
        int j = 0;
        for (; j + 4 <= columns.Length; j += 4)
        {
            Set(
                panel,
                j,
                columns[j].AsSpan(firstRow, rows),
                columns[j + 1].AsSpan(firstRow, rows),
                columns[j + 2].AsSpan(firstRow, rows),
                columns[j + 3].AsSpan(firstRow, rows)
            );
        }
        for (; j < columns.Length; j++)
            Set(panel, j, columns[j].AsSpan(firstRow, rows));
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
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Multiply(
        ReadOnlySpan<double> left,
        int apart,
        int step,
        ReadOnlySpan<double> panel,
        Span<double> tile
    )
    {
        int width = Width;
        int length = panel.Length / width;
        ArgumentOutOfRangeException.ThrowIfLessThan(tile.Length, TileRows * width);
        ArgumentOutOfRangeException.ThrowIfLessThan(left.Length, length == 0 ? 0 : 3 * apart + (length - 1) * step + 1);
        nuint one = (nuint)apart;
        nuint two = 2 * (nuint)apart;
        nuint three = 3 * (nuint)apart;
        nuint lanes = (nuint)Vector<double>.Count;
        for (int first = 0; first < width; first += 3 * Vector<double>.Count)
        {
            ref double x = ref MemoryMarshal.GetReference(left);
            ref double y = ref Unsafe.Add(ref MemoryMarshal.GetReference(panel), first);
            Vector<double> s00 = default;
            Vector<double> s01 = default;
            Vector<double> s02 = default;
            Vector<double> s10 = default;
            Vector<double> s11 = default;
            Vector<double> s12 = default;
            Vector<double> s20 = default;
            Vector<double> s21 = default;
            Vector<double> s22 = default;
            Vector<double> s30 = default;
            Vector<double> s31 = default;
            Vector<double> s32 = default;
            for (int k = length; k > 0; k--)
            {
                Vector<double> y0 = Vector.LoadUnsafe(ref y, 0);
                Vector<double> y1 = Vector.LoadUnsafe(ref y, lanes);
                Vector<double> y2 = Vector.LoadUnsafe(ref y, 2 * lanes);
                Vector<double> repeated = Lanes.Of(x);
                s00 = Vector.MultiplyAddEstimate(repeated, y0, s00);
                s01 = Vector.MultiplyAddEstimate(repeated, y1, s01);
                s02 = Vector.MultiplyAddEstimate(repeated, y2, s02);
                repeated = Lanes.Of(Unsafe.Add(ref x, one));
                s10 = Vector.MultiplyAddEstimate(repeated, y0, s10);
                s11 = Vector.MultiplyAddEstimate(repeated, y1, s11);
                s12 = Vector.MultiplyAddEstimate(repeated, y2, s12);
                repeated = Lanes.Of(Unsafe.Add(ref x, two));
                s20 = Vector.MultiplyAddEstimate(repeated, y0, s20);
                s21 = Vector.MultiplyAddEstimate(repeated, y1, s21);
                s22 = Vector.MultiplyAddEstimate(repeated, y2, s22);
                repeated = Lanes.Of(Unsafe.Add(ref x, three));
                s30 = Vector.MultiplyAddEstimate(repeated, y0, s30);
                s31 = Vector.MultiplyAddEstimate(repeated, y1, s31);
                s32 = Vector.MultiplyAddEstimate(repeated, y2, s32);
                // Past the last row these would leave their arrays, which the collector does not allow.
                if (k == 1)
                    break;
                x = ref Unsafe.Add(ref x, step);
                y = ref Unsafe.Add(ref y, width);
            }
            Store(s00, s01, s02, ref tile[first]);
            Store(s10, s11, s12, ref tile[first + width]);
            Store(s20, s21, s22, ref tile[first + 2 * width]);
            Store(s30, s31, s32, ref tile[first + 3 * width]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector256<double>, Vector256<double>) Interleave(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var left = Vector256.Create(a);
        var right = Vector256.Create(b);
        return (Avx.UnpackLow(left, right), Avx.UnpackHigh(left, right));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector<double> first, Vector<double> second, Vector<double> third, ref double target)
    {
        first.StoreUnsafe(ref target, 0);
        second.StoreUnsafe(ref target, (nuint)Vector<double>.Count);
        third.StoreUnsafe(ref target, 2 * (nuint)Vector<double>.Count);
    }
}
