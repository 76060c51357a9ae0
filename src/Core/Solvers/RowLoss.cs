using System.Numerics.Tensors;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>The scores and the curvature of an <see cref="IRowModel"/> over a working set.</summary>
internal sealed class RowLoss(
    IRowModel model,
    ScaledColumn[] design,
    double[] offset,
    WorkingSet workingSet,
    PenalizedQuadratic problem,
    Workers workers
)
{
    private readonly List<double[]> columns = [];
    private readonly List<double[]> whitened = [];

    // Where each column is not zero. In a stacked design that is a small part of it.
    private readonly List<Range> extents = [];
    private readonly double[] refreshedAt = new double[offset.Length];
    private readonly ScoreScreen screen = new(design, workers);
    private ColumnWhitener? whitener;
    private bool refreshed;
    private Matrix products = new(0, 0);
    private ICurvature? ready;
    private int whitenedCount;
    private int productCount;
    private int readyCount;

    public IRowModel Model => model;

    public double[] Linear { get; } = new double[offset.Length];

    /// <summary>Its rows stay at their limit whatever the coefficients, so that only the others are fitted.</summary>
    public Separation? Limit { get; set; }

    /// <summary>The standardized column in each slot.</summary>
    public IReadOnlyList<double[]> Columns => columns;

    /// <summary>The same, whitened as of the last refresh.</summary>
    public IReadOnlyList<double[]> Whitened => whitened;

    /// <summary>Whether the weights may have changed by more than about a tenth since the last refresh.</summary>
    public bool IsStale =>
        !refreshed
        || (
            model.HasScale
                ? TensorPrimitives.Distance(Linear, refreshedAt) > 0.1 * Math.Sqrt(Linear.Length)
                : (model.HasPole || model.HasEdge) && RelativeDrift() > 0.1
        );

    public void UpdateLinear()
    {
        Limits.RequireMemory(2.0 * workingSet.Columns.Count * Linear.Length, "The working set");
        for (int slot = columns.Count; slot < workingSet.Columns.Count; slot++)
        {
            columns.Add(design[workingSet.Columns[slot]].ToArray());
            extents.Add(
                Math.Max(0, columns[slot].AsSpan().IndexOfAnyExcept(0.0))..(
                    columns[slot].AsSpan().LastIndexOfAnyExcept(0.0) + 1
                )
            );
        }
        offset.CopyTo(Linear, 0);
        for (int slot = 0; slot < columns.Count; slot++)
        {
            if (problem.Coefficients[slot] != 0)
            {
                Kernels.AddScaled(
                    Linear.AsSpan(extents[slot]),
                    problem.Coefficients[slot],
                    columns[slot].AsSpan(extents[slot])
                );
            }
        }
        Limit?.Impose(Linear);
    }

    /// <summary>
    /// Evaluates the model at <see cref="Linear"/>, and scores some slots, or all. False if the means are invalid.
    /// </summary>
    public bool Evaluate(int[]? slots)
    {
        if (!model.Evaluate(Linear))
            return false;
        for (int i = 0; i < (slots?.Length ?? columns.Count); i++)
        {
            int slot = slots is null ? i : slots[i];
            problem.Score[slot] =
                Kernels.Dot(columns[slot].AsSpan(extents[slot]), model.RowScores.AsSpan(extents[slot])) / model.Divisor;
        }
        return true;
    }

    /// <summary>Scores the columns outside the working set, exactly if they may enter at lambda.</summary>
    public void UpdateOutsideScores(double lambda) =>
        screen.Correlate(model.RowScores, 1 / model.Divisor, workingSet.Bars(lambda), workingSet.OutsideScores);

    /// <summary>Whether some slots' columns are all but explained by earlier ones, without the weights.</summary>
    public bool AreCollinear(IEnumerable<int> suspects, int[] slots)
    {
        var factor = new Cholesky(slots.Length);
        double[][] chosen = Array.ConvertAll(slots, slot => columns[slot]);
        CrossProduct.AddLower(chosen, 0, slots.Length, Linear.Length, factor.Lower, workers);
        factor.Factor(slots.Length, workers: workers);
        return suspects
            .Select(slot => Array.IndexOf(slots, slot))
            .All(i => factor.Lower[i, i] <= 1e-3 * Kernels.Norm(chosen[i]));
    }

    public void Refresh()
    {
        whitener = model.CreateWhitener();
        whitenedCount = 0;
        productCount = 0;
        ready = null;
        Linear.CopyTo(refreshedAt, 0);
        refreshed = true;
    }

    /// <summary>
    /// The curvature of the first <paramref name="count"/> slots. The same object is returned until it changes.
    /// </summary>
    public ICurvature Curvature(int count)
    {
        if (ready is not null && readyCount == count)
            return ready;
        while (whitened.Count < count)
            whitened.Add(new double[model.WhitenedLength]);
        int first = whitenedCount;
        workers.For(count - first, 20.0 * (count - first) * Linear.Length, j =>
            whitener!(columns[first + j], whitened[first + j])
        );
        whitenedCount = Math.Max(first, count);
        readyCount = count;

        // No column is left to whiten, and the snapshot may hold a large factor.
        if (whitenedCount == design.Length)
            whitener = null;
        if (count > Math.Min(model.WhitenedLength, CrossProductCurvature.MostColumns))
        {
            return ready = new ResidualCurvature(
                whitened,
                [.. Enumerable.Repeat<double[]>([], count)],
                count,
                1 / model.Divisor,
                workers
            );
        }

        products = CrossProductCurvature.Extend(
            products,
            null,
            whitened,
            productCount,
            count,
            1 / model.Divisor,
            workers
        );
        productCount = Math.Max(productCount, count);
        return ready = new CrossProductCurvature(products, count, workers);
    }

    // Under a link with no scale, a row's weight is about a power of its linear predictor.
    private double RelativeDrift()
    {
        double squares = 0;
        for (int row = 0; row < Linear.Length; row++)
            squares += Math.Pow(Linear[row] / refreshedAt[row] - 1, 2);
        return Math.Sqrt(squares / Linear.Length);
    }
}
