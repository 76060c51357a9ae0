using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MixedLasso.Numerics;

/// <summary>
/// Products with several columns at once. They wait on memory, and reading four columns side by side hides much of
/// that.
/// </summary>
internal static class ColumnProducts
{
    public const int Together = 4;

    /// <summary>target += the sum of scale * column, over the rows from <paramref name="first"/> on.</summary>
    public static void AddCombination(
        Span<double> target,
        int first,
        ReadOnlySpan<(double[] Column, double Scale)> terms
    )
    {
        int length = target.Length;
        int whole = length - length % Vector<double>.Count;
        for (; terms.Length >= Together; terms = terms[Together..])
        {
            ref double sum = ref MemoryMarshal.GetReference(target);
            ref double a = ref Start(terms[0].Column, first, length);
            ref double b = ref Start(terms[1].Column, first, length);
            ref double c = ref Start(terms[2].Column, first, length);
            ref double d = ref Start(terms[3].Column, first, length);
            Vector<double> scaleA = new(terms[0].Scale);
            Vector<double> scaleB = new(terms[1].Scale);
            Vector<double> scaleC = new(terms[2].Scale);
            Vector<double> scaleD = new(terms[3].Scale);
            for (nuint i = 0; i < (nuint)whole; i += (nuint)Vector<double>.Count)
            {
                Vector<double> lanes = Vector.LoadUnsafe(ref sum, i);
                lanes = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref a, i), scaleA, lanes);
                lanes = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref b, i), scaleB, lanes);
                lanes = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref c, i), scaleC, lanes);
                Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref d, i), scaleD, lanes).StoreUnsafe(ref sum, i);
            }
            for (int i = whole; i < length; i++)
            {
                foreach ((double[] column, double scale) in terms[..Together])
                    target[i] += scale * column[first + i];
            }
        }
        foreach ((double[] column, double scale) in terms)
            Kernels.AddScaled(target, scale, column.AsSpan(first, length));
    }

    /// <summary>Adds the products of up to four columns with a vector, over some rows, to the sums.</summary>
    public static void AddDots(ReadOnlySpan<double[]> columns, double[] vector, Range rows, Span<double> sums)
    {
        (int first, int length) = rows.GetOffsetAndLength(vector.Length);
        int whole = length - length % Vector<double>.Count;
        ref double other = ref Start(vector, first, length);
        ref double a = ref Start(columns, 0, first, length);
        ref double b = ref Start(columns, 1, first, length);
        ref double c = ref Start(columns, 2, first, length);
        ref double d = ref Start(columns, 3, first, length);
        Vector<double> sumA = default;
        Vector<double> sumB = default;
        Vector<double> sumC = default;
        Vector<double> sumD = default;
        for (nuint i = 0; i < (nuint)whole; i += (nuint)Vector<double>.Count)
        {
            Vector<double> lanes = Vector.LoadUnsafe(ref other, i);
            sumA = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref a, i), lanes, sumA);
            sumB = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref b, i), lanes, sumB);
            sumC = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref c, i), lanes, sumC);
            sumD = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref d, i), lanes, sumD);
        }
        ReadOnlySpan<double> totals = [Vector.Sum(sumA), Vector.Sum(sumB), Vector.Sum(sumC), Vector.Sum(sumD)];
        ReadOnlySpan<double> rest = vector.AsSpan(first + whole, length - whole);
        for (int k = 0; k < columns.Length; k++)
            sums[k] += totals[k] + Kernels.ShortDot(rest, columns[k].AsSpan(first + whole));
    }

    // The slice checks the bounds that the loops do not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double Start(double[] column, int first, int length) =>
        ref MemoryMarshal.GetReference(column.AsSpan(first, length));

    /// <summary>A column that is absent repeats the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double Start(ReadOnlySpan<double[]> columns, int number, int first, int length) =>
        ref Start(columns[Math.Min(number, columns.Length - 1)], first, length);
}
