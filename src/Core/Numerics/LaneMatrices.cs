using System.Numerics;
using System.Runtime.CompilerServices;

namespace MixedLasso.Numerics;

/// <summary>The leading blocks that a product reads and writes, in square matrices of order Stride.</summary>
internal readonly record struct ProductShape(int Rows, int Inner, int Columns, int Stride);

/// <summary>Small square matrices by rows, with a different matrix in each vector lane.</summary>
internal static class LaneMatrices
{
    /// <summary><paramref name="right"/> may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Dot(ReadOnlySpan<Vector<double>> left, ReadOnlySpan<Vector<double>> right)
    {
        Vector<double> sum = default;
        for (int i = 0; i < left.Length; i++)
            sum += left[i] * right[i];
        return sum;
    }

    /// <summary>target += scale * source. The target may be longer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<Vector<double>> target, Vector<double> scale, ReadOnlySpan<Vector<double>> source)
    {
        for (int i = 0; i < source.Length; i++)
            target[i] += scale * source[i];
    }

    public static void Transpose(Span<Vector<double>> matrix, int size)
    {
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
                (matrix[i * size + j], matrix[j * size + i]) = (matrix[j * size + i], matrix[i * size + j]);
        }
    }

    /// <summary>product = left * right.</summary>
    public static void Multiply(
        ReadOnlySpan<Vector<double>> left,
        ReadOnlySpan<Vector<double>> right,
        Span<Vector<double>> product,
        ProductShape shape
    ) => Multiply(left, shape.Stride, 1, right, shape.Stride, 1, product, shape);

    /// <summary>product = left' * right.</summary>
    public static void TransposeMultiply(
        ReadOnlySpan<Vector<double>> left,
        ReadOnlySpan<Vector<double>> right,
        Span<Vector<double>> product,
        ProductShape shape
    ) => Multiply(left, 1, shape.Stride, right, shape.Stride, 1, product, shape);

    /// <summary>product = left * right'.</summary>
    public static void MultiplyTransposed(
        ReadOnlySpan<Vector<double>> left,
        ReadOnlySpan<Vector<double>> right,
        Span<Vector<double>> product,
        ProductShape shape
    ) => Multiply(left, shape.Stride, 1, right, 1, shape.Stride, product, shape);

    /// <summary>
    /// Writes L^-1, where LL' = I + <paramref name="symmetric"/>, and returns log |LL'|. It overwrites its input with
    /// L.
    /// </summary>
    public static Vector<double> InverseFactorPlusIdentity(
        Span<Vector<double>> symmetric,
        Span<Vector<double>> inverse,
        int size
    )
    {
        Vector<double> determinant = Vector<double>.One;
        Vector<double> logDeterminant = default;
        for (int i = 0; i < size; i++)
        {
            Span<Vector<double>> row = symmetric.Slice(i * size, size);
            for (int j = 0; j <= i; j++)
            {
                Vector<double> rest = row[j];
                for (int k = 0; k < j; k++)
                    rest -= row[k] * symmetric[j * size + k];
                row[j] = j < i ? rest * inverse[j * size + j] : Vector.SquareRoot(rest + Vector<double>.One);
            }
            Vector<double> reciprocal = inverse[i * size + i] = Vector<double>.One / row[i];
            for (int j = 0; j < i; j++)
            {
                Vector<double> sum = default;
                for (int k = j; k < i; k++)
                    sum -= row[k] * inverse[k * size + j];
                inverse[i * size + j] = sum * reciprocal;
            }

            // One logarithm serves several pivots, but not so many that their product overflows.
            determinant *= row[i];
            if (i % 8 == 7 || i == size - 1)
            {
                logDeterminant = logDeterminant + Vector.Log(determinant);
                determinant = Vector<double>.One;
            }
        }
        return logDeterminant * 2;
    }

    private static void Multiply(
        ReadOnlySpan<Vector<double>> left,
        int leftRow,
        int leftInner,
        ReadOnlySpan<Vector<double>> right,
        int rightInner,
        int rightColumn,
        Span<Vector<double>> product,
        ProductShape shape
    )
    {
        (int rows, int inner, int columns, int stride) = shape;
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                Vector<double> sum = default;
                for (int k = 0; k < inner; k++)
                {
                    sum = Vector.MultiplyAddEstimate(
                        left[i * leftRow + k * leftInner],
                        right[k * rightInner + j * rightColumn],
                        sum
                    );
                }
                product[i * stride + j] = sum;
            }
        }
    }
}
