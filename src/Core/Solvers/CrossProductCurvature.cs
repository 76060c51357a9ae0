using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// H as stored cross-products. A coordinate step costs one operation per column, however many rows there are.
/// </summary>
internal sealed class CrossProductCurvature(Matrix products, int count, Workers workers) : ICurvature
{
    /// <summary>Beyond this many columns the matrix is too large to be worth holding.</summary>
    public const int MostColumns = 4000;

    public int StateLength => count;

    public static double ShrunkenRank(
        ICurvature curvature,
        ReadOnlySpan<int> coordinates,
        ReadOnlySpan<double> ridge,
        Workers workers
    )
    {
        var factor = new Cholesky(coordinates.Length);
        factor.Factor(curvature, coordinates, ridge, workers);
        double[] inverse = factor.InverseDiagonal(workers);
        return factor.Rank - Kernels.Dot(inverse, ridge);
    }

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
        if (count > products.Rows)
            products = products.Resized(count + Math.Min(count, 200), count + Math.Min(count, 200));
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

    public void Add(int coordinate, double amount, Span<double> state) =>
        Kernels.AddScaled(state, amount, products.Row(coordinate)[..count]);

    public double Read(int coordinate, ReadOnlySpan<double> state) => state[coordinate];

    public double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge) =>
        ShrunkenRank(this, coordinates, ridge, workers);
}
