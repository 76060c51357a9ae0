using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>target += a block of H on its diagonal, times a vector.</summary>
internal delegate void BlockProduct(ReadOnlySpan<double> vector, Span<double> target);

/// <summary>
/// H as stored cross-products. A coordinate step costs one operation per column, however many rows there are.
/// </summary>
internal sealed class CrossProductCurvature(Matrix products, int count, Workers workers) : ICurvature
{
    /// <summary>Beyond this many columns the matrix is too large to be worth holding.</summary>
    public const int MostColumns = 4000;

    public int StateLength => count;

    /// <summary>Faster products for some blocks, by their first coordinate.</summary>
    public IReadOnlyDictionary<int, BlockProduct>? Shortcuts { get; init; }

    /// <summary>The same matrix, or a larger copy if it has fewer than <paramref name="count"/> rows.</summary>
    public static Matrix WithRoom(Matrix products, int count) =>
        count > products.Rows ? products.Resized(count + Math.Min(count, 200), count + Math.Min(count, 200)) : products;

    /// <summary>
    /// Adds rows <paramref name="first"/> to <paramref name="count"/> of scale * (baseline + X'X), growing the matrix
    /// if need be.
    /// </summary>
    public static Matrix Extend(
        Matrix products,
        Matrix? baseline,
        IReadOnlyList<double[]> columns,
        int first,
        int count,
        double scale,
        Workers workers
    )
    {
        if (count <= first)
            return products;
        products = WithRoom(products, count);
        for (int i = first; i < count; i++)
        {
            products.Row(i).Clear();
            baseline?.Row(i)[..(i + 1)].CopyTo(products.Row(i));
        }
        CrossProduct.AddLower(columns, first, count, columns[0].Length, products, workers);
        for (int i = first; i < count; i++)
            TensorPrimitives.Multiply(products.Row(i)[..(i + 1)], scale, products.Row(i));
        products.MirrorLower(first, count);
        return products;
    }

    public double Entry(int row, int column) => products[row, column];

    public double AbsoluteSum(int row, Block block) =>
        Kernels.SumOfMagnitudes(products.Row(row).Slice(block.Start, block.Size));

    public void Add(Block block, ReadOnlySpan<double> amounts, Span<double> state)
    {
        if (block.Size > 1 && Shortcuts?.GetValueOrDefault(block.Start) is { } addProduct)
        {
            addProduct(amounts, state.Slice(block.Start, block.Size));
            for (int i = 0; i < count; i++)
            {
                if (i < block.Start || i >= block.Start + block.Size)
                    state[i] += Kernels.Dot(products.Row(i).Slice(block.Start, block.Size), amounts);
            }
            return;
        }
        for (int j = 0; j < block.Size; j++)
            Kernels.AddScaled(state, amounts[j], products.Row(block.Start + j)[..count]);
    }

    public double Read(int coordinate, ReadOnlySpan<double> state) => state[coordinate];

    public double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge) =>
        CurvatureFactor.ShrunkenRank(this, coordinates, ridge, workers);
}
