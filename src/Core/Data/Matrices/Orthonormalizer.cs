using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>
/// Replaces a few columns with uncorrelated ones of mean square 1 that span the same space:
/// X L'^-1, where LL' is the weighted second moment. A collinear column becomes zero.
/// </summary>
internal sealed class Orthonormalizer : ITermFactor
{
    private const int Chunk = 2 * CrossProduct.BlockRows;

    public Orthonormalizer(ScaledColumn[] columns, double[] rootWeights, Workers workers)
    {
        int rows = rootWeights.Length;
        int size = columns.Length;
        double[][] result = Array.ConvertAll(columns, column => column.ToArray());
        Cholesky factor = Cholesky.Of(Moments(columns, rootWeights, workers), workers: workers);
        workers.ForRanges(rows, Chunk, (double)rows * size * size, (first, end) =>
        {
            for (int j = 0; j < size; j++)
            {
                Span<double> target = result[j].AsSpan(first..end);
                for (int k = 0; k < j; k++)
                    Kernels.AddScaled(target, -factor.Lower[j, k], result[k].AsSpan(first..end));
                TensorPrimitives.Multiply(target, factor.IsDropped(j) ? 0 : 1 / factor.Lower[j, j], target);
            }
        });
        var matrix = new DenseMatrix([.. result], rows);
        Columns = [.. columns.Select((_, j) => new ScaledColumn(matrix, j, 0, factor.IsDropped(j) ? 0 : 1))];
        Factor = factor;
    }

    public ScaledColumn[] Columns { get; }

    ScaledColumn[] ITermFactor.Orthonormal => Columns;

    /// <summary>
    /// L. Its <see cref="Cholesky.SolveUpper"/> turns coefficients of the new columns into those of the scaled old
    /// ones.
    /// </summary>
    public Cholesky Factor { get; }

    public void Unmix(Span<double> coefficients) => Factor.SolveUpper(coefficients);

    public void Mix(Span<double> coefficients)
    {
        var mixed = new double[Factor.Size];
        for (int i = 0; i < Factor.Size; i++)
            Kernels.AddScaled(mixed, coefficients[i], Factor.Lower.Row(i));
        mixed.CopyTo(coefficients);
    }

    /// <summary>X'WX / N.</summary>
    public static Matrix Moments(ScaledColumn[] columns, double[] rootWeights, Workers workers) =>
        CrossProduct.OfChunks(
            columns.Length,
            (rootWeights.Length + Chunk - 1) / Chunk,
            Chunk,
            workers,
            (chunk, panels) =>
            {
                int start = chunk * Chunk;
                int length = Math.Min(Chunk, rootWeights.Length - start);
                Span<double> scaled = stackalloc double[length];
                for (int j = 0; j < columns.Length; j++)
                {
                    columns[j].CopyTo(scaled, start);
                    TensorPrimitives.Multiply(scaled, rootWeights.AsSpan(start, length), scaled);
                    panels.Set(j, scaled);
                }
                return length;
            }
        ) * (1.0 / rootWeights.Length);
}
