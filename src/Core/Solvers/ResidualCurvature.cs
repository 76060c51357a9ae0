using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// H = scale * X'X through updates of the residual, for more columns than rows: H itself is never formed.
/// Each column is stored in two parts, so that a model can reweight one and share the other.
/// </summary>
internal sealed class ResidualCurvature(
    IReadOnlyList<double[]> upper,
    IReadOnlyList<double[]> lower,
    int count,
    double scale,
    Workers workers
) : ICurvature
{
    private readonly int split = upper[0].Length;
    private readonly double[] diagonal =
    [
        .. Enumerable
            .Range(0, count)
            .Select(j => scale * (Kernels.SumOfSquares(upper[j]) + Kernels.SumOfSquares(lower[j]))),
    ];

    public int StateLength { get; } = upper[0].Length + lower[0].Length;

    public double Entry(int row, int column) =>
        row == column
            ? diagonal[row]
            : scale * (Kernels.Dot(upper[row], upper[column]) + Kernels.Dot(lower[row], lower[column]));

    public double AbsoluteSum(int row, Block block)
    {
        double sum = 0;
        for (int column = block.Start; column < block.Start + block.Size; column++)
            sum += Math.Abs(Entry(row, column));
        return sum;
    }

    public void Add(Block block, ReadOnlySpan<double> amounts, Span<double> state)
    {
        for (int j = 0; j < block.Size; j++)
        {
            Kernels.AddScaled(state[..split], amounts[j], upper[block.Start + j]);
            Kernels.AddScaled(state[split..], amounts[j], lower[block.Start + j]);
        }
    }

    public double Read(int coordinate, ReadOnlySpan<double> state) =>
        scale * (Kernels.Dot(upper[coordinate], state[..split]) + Kernels.Dot(lower[coordinate], state[split..]));

    // With K = scale * X diag(ridge)^-1 X', the trace is that of K(K + I)^-1, which is only rows x rows.
    public double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge)
    {
        const int Chunk = 256;
        const double NoRidge = 1e-8;
        if (coordinates.Length <= StateLength)
            return CurvatureFactor.ShrunkenRank(this, coordinates, ridge, workers);

        int[] columns = [.. coordinates];
        var roots = new double[columns.Length];
        for (int j = 0; j < columns.Length; j++)
            roots[j] = Math.Sqrt(scale / Math.Max(ridge[j], NoRidge * diagonal[columns[j]]));
        Matrix kernel = CrossProduct.OfChunks(
            StateLength,
            (columns.Length + Chunk - 1) / Chunk,
            Chunk,
            workers,
            (chunk, panels) =>
            {
                int first = chunk * Chunk;
                int length = Math.Min(Chunk, columns.Length - first);
                for (int j = 0; j < length; j++)
                {
                    double[] top = upper[columns[first + j]];
                    double[] bottom = lower[columns[first + j]];
                    for (int i = 0; i < StateLength; i++)
                    {
                        panels.Of(i / Panel.Width, length)[j * Panel.Width + i % Panel.Width] =
                            roots[first + j] * (i < split ? top[i] : bottom[i - split]);
                    }
                }
                return length;
            }
        );
        for (int i = 0; i < StateLength; i++)
            kernel[i, i] += 1;
        return StateLength - Cholesky.Of(kernel, tolerance: 0, workers).InverseDiagonal(workers).Sum();
    }
}
