using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>H as stored cross-products. A coordinate step costs one operation per column, however many rows there are.</summary>
internal sealed class CrossProductCurvature(Matrix products, int count, Workers workers) : ICurvature
{
    public int StateLength => count;

    public static double ShrunkenRank(ICurvature curvature, ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge, Workers workers)
    {
        var factor = new Cholesky(coordinates.Length);
        factor.Factor(curvature, coordinates, ridge, workers);
        double[] inverse = factor.InverseDiagonal(workers);
        return factor.Rank - Kernels.Dot(inverse, ridge);
    }

    public double Entry(int row, int column) => products[row, column];

    public void Add(int coordinate, double amount, Span<double> state) =>
        Kernels.AddScaled(state, amount, products.Row(coordinate)[..count]);

    public double Read(int coordinate, ReadOnlySpan<double> state) => state[coordinate];

    public double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge) =>
        ShrunkenRank(this, coordinates, ridge, workers);
}
