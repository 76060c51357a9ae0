using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// X'V^-1 X / N over the working set, at the covariance of the last <see cref="Refresh"/> (zero before the first).
/// It only shapes the steps, and scores are always exact, so it may be that of an earlier covariance.
/// </summary>
internal sealed class MixedCurvature(WorkingColumns columns, ProfiledDeviance deviance, Workers workers)
{
    private readonly BetweenWhitener whitener = new(deviance);
    private readonly WholeProducts? whole = columns.Design.Held is { } held
        ? new(held, columns.WorkingSet, 1.0 / deviance.Rows, workers)
        : null;
    private DenseProducts? dense;
    private SparseProducts? sparse;
    private Matrix? covariance;
    private int readyCount;
    private ICurvature? ready;

    /// <summary>Adopts the covariance at which the deviance was last evaluated.</summary>
    public void Refresh(VarianceParameters current)
    {
        // A refit often ends, and its description starts, where the curvature already is.
        if (covariance is not null && current.Covariance.Cells.SequenceEqual(covariance.Cells))
            return;
        covariance = current.Covariance;
        whitener.Update();
        dense?.Outdate();
        sparse?.Outdate();
        whole?.Outdate();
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
        readyCount = count;
        return ready = Form(count, covariance is null ? null : whitener);
    }

    private ICurvature Form(int count, BetweenWhitener? current)
    {
        if (dense?.Columns != columns.Dense)
            (dense, sparse) = (new DenseProducts(columns.Dense, 1.0 / deviance.Rows, workers), null);
        if (columns.Sparse is { } terms)
            return (sparse ??= new(columns, terms, 1.0 / deviance.Rows, workers)).Of(count, dense, current);
        if (count > Math.Min(columns.Length, CrossProductCurvature.MostColumns))
            return dense.Implicit(count, current);
        Matrix products =
            current is not null && whole?.Repays(count) == true ? whole.Of(count, current) : dense.Of(count, current);
        return new CrossProductCurvature(products, count, workers);
    }
}
