using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// X'V^-1 X / N over the working set, at the covariance of the last <see cref="Refresh"/> (zero before the first).
/// It only shapes the steps, and scores are always exact, so it may be that of an earlier covariance.
/// </summary>
internal sealed class MixedCurvature(List<SplitVector> columns, ProfiledDeviance deviance, Workers workers)
{
    private readonly List<double[]> within = [];
    private readonly List<double[]> whitened = [];
    private readonly BetweenWhitener whitener = new(deviance);
    private Matrix withinProducts = new(0, 0);
    private Matrix products = new(0, 0);
    private Matrix? covariance;
    private int whitenedCount;
    private int withinCount;
    private int productCount;
    private int readyCount;
    private ICurvature? ready;

    /// <summary>Adopts the covariance at which the deviance was last evaluated.</summary>
    public void Refresh(VarianceParameters current)
    {
        if (covariance is not null && current.Effects == 0)
            return;
        covariance = current.Covariance;
        whitener.Update();
        whitenedCount = 0;
        productCount = 0;
        ready = null;
    }

    /// <summary>Whether V^-1 has changed much, on average over subjects, since the last refresh.</summary>
    public bool IsStale(VarianceParameters parameters)
    {
        Matrix factor = parameters.Factor;
        if (covariance is null)
            return true;
        int size = parameters.Effects;
        Span<double> change = stackalloc double[size * size];
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b < size; b++)
            {
                double present = Kernels.Dot(factor.Row(a), factor.Row(b));
                double difference = (present - covariance[a, b]) / deviance.Patterns.OfSubject.Length;
                for (int c = 0; c < size; c++)
                    change[c * size + b] += deviance.Information[c, a] * difference;
            }
        }
        double squares = 0;
        for (int cell = 0; cell < change.Length; cell++)
            squares += change[cell] * change[cell % size * size + cell / size];

        // A relative change slows convergence by about the same factor per round. A refresh costs as much as a round
        // for every few dozen columns, so with very many it is better to take the rounds.
        double largestChange = Math.Clamp(columns.Count / 10_000.0, 0.02, 0.2);
        return squares > largestChange * largestChange;
    }

    /// <summary>
    /// The curvature of the first <paramref name="count"/> columns. The same object is returned until it changes.
    /// </summary>
    public ICurvature Of(int count)
    {
        if (ready is not null && readyCount == count)
            return ready;
        Whiten(count);
        readyCount = count;
        if (count > 0 && count > Math.Min(within[0].Length + whitened[0].Length, CrossProductCurvature.MostColumns))
            return ready = new ResidualCurvature(within, whitened, count, 1.0 / deviance.Rows, workers);
        withinProducts = CrossProductCurvature.Extend(withinProducts, null, within, withinCount, count, 1, workers);
        products = CrossProductCurvature.Extend(
            products,
            withinProducts,
            whitened,
            productCount,
            count,
            1.0 / deviance.Rows,
            workers
        );
        withinCount = Math.Max(withinCount, count);
        productCount = Math.Max(productCount, count);
        return ready = new CrossProductCurvature(products, count, workers);
    }

    private void Whiten(int count)
    {
        for (int j = within.Count; j < count; j++)
        {
            within.Add(columns[j].Within);
            whitened.Add([.. columns[j].Between]);
        }
        int first = whitenedCount;
        if (covariance is not null && count > first)
        {
            workers.For(count - first, 4.0 * (count - first) * whitened[0].Length, j =>
                whitener.Whiten(columns[first + j].Between, whitened[first + j])
            );
        }
        whitenedCount = Math.Max(first, count);
    }
}
