using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>scale * X'V^-1 X for a growing list of dense columns. The within products outlast any V.</summary>
internal sealed class DenseProducts(List<SplitVector> columns, double scale, Workers workers)
{
    private readonly List<double[]> within = [];
    private readonly List<double[]> whitened = [];
    private Matrix withinProducts = new(0, 0);
    private Matrix products = new(0, 0);
    private int whitenedCount;
    private int withinCount;
    private int productCount;

    public List<SplitVector> Columns => columns;

    /// <summary>Must follow every change of V.</summary>
    public void Outdate() => (whitenedCount, productCount) = (0, 0);

    /// <summary>Holds those of the first columns. Without a whitener V is the identity.</summary>
    public Matrix Of(int count, BetweenWhitener? whitener)
    {
        Whiten(count, whitener);
        withinProducts = CrossProductCurvature.Extend(withinProducts, null, within, withinCount, count, 1, workers);
        int done = productCount;
        products = CrossProductCurvature.Extend(products, withinProducts, whitened, done, count, scale, workers);
        withinCount = Math.Max(withinCount, count);
        productCount = Math.Max(productCount, count);
        return products;
    }

    /// <summary>The same products, never formed.</summary>
    public ResidualCurvature Implicit(int count, BetweenWhitener? whitener)
    {
        Whiten(count, whitener);
        return new ResidualCurvature(within, whitened, count, scale, workers);
    }

    private void Whiten(int count, BetweenWhitener? whitener)
    {
        for (int j = within.Count; j < count; j++)
        {
            within.Add(columns[j].Within);
            whitened.Add([.. columns[j].Between]);
        }
        int first = whitenedCount;
        if (whitener is not null && count > first)
        {
            workers.For(count - first, 4.0 * (count - first) * whitened[0].Length, j =>
                whitener.Whiten(columns[first + j].Between, whitened[first + j])
            );
        }
        whitenedCount = Math.Max(first, count);
    }
}
