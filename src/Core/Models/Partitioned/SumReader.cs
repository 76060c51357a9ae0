using MixedLasso.Numerics;

namespace MixedLasso.Models.Partitioned;

/// <summary>Reads the sums of the passes in the order in which <see cref="Partition"/> lists them.</summary>
internal sealed class SumReader(ReadOnlyMemory<double> sums)
{
    private int next;

    /// <summary>A symmetric matrix travels as its lower triangle.</summary>
    public static void AddLower(List<double> sums, Matrix symmetric)
    {
        for (int i = 0; i < symmetric.Rows; i++)
            sums.AddRange(symmetric.Row(i)[..(i + 1)]);
    }

    public ReadOnlyMemory<double> Take(int count) =>
        (next += count) <= sums.Length
            ? sums[(next - count)..next]
            : throw new InputException("The workers' sums are too short. They need the same version of mixedlasso.");

    public double Number() => Take(1).Span[0];

    /// <summary>Passes over a symmetric matrix, and returns the way to read it.</summary>
    public Func<Matrix> Lower(int size)
    {
        ReadOnlyMemory<double> cells = Take(size * (size + 1) / 2);
        return () =>
        {
            var matrix = new Matrix(size, size);
            for (int i = 0; i < size; i++)
                cells.Span.Slice(i * (i + 1) / 2, i + 1).CopyTo(matrix.Row(i));
            matrix.MirrorLower(0, size);
            return matrix;
        };
    }
}
