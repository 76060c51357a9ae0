using System.Numerics.Tensors;
using System.Runtime.InteropServices;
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
    private const int RowsPerPiece = 2048;

    private readonly List<double[]> columns = [];

    // Where each column is not zero. In a stacked design that is a small part of it.
    private readonly List<(int First, int End)> extents = [];
    private readonly double[] refreshedAt = new double[offset.Length];
    private readonly ScoreScreen screen = new(design, workers);
    private readonly RowCurvature curvature = new(model, design.Length, workers);
    private bool refreshed;

    public IRowModel Model => model;

    public double[] Linear { get; } = new double[offset.Length];

    /// <summary>Its rows stay at their limit whatever the coefficients, so that only the others are fitted.</summary>
    public Separation? Limit { get; set; }

    /// <summary>The standardized column in each slot.</summary>
    public IReadOnlyList<double[]> Columns => columns;

    /// <summary>The same, whitened as of the last refresh.</summary>
    public IReadOnlyList<double[]> Whitened => curvature.Whitened;

    /// <summary>Whether the rows' weights depend on the linear predictor.</summary>
    public bool HasVaryingWeights => model.HasScale || model.HasPole || model.HasEdge;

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
        FetchColumns();
        workers.ForRanges(Linear.Length, RowsPerPiece, (double)columns.Count * Linear.Length, Combine);
        Limit?.Impose(Linear);
    }

    /// <summary>
    /// Evaluates the model at <see cref="Linear"/>, and scores some slots, or all. False if the means are invalid.
    /// </summary>
    public bool Evaluate(int[]? slots)
    {
        if (!model.Evaluate(Linear))
            return false;
        Score(slots ?? [.. Enumerable.Range(0, columns.Count)]);
        return true;
    }

    /// <summary>Scores some slots by the row scores that the model holds.</summary>
    public void Score(int[] slots)
    {
        const int Together = ColumnProducts.Together;
        FetchColumns();
        workers.ForRanges(slots.Length, Together, (double)slots.Length * Linear.Length, (first, end) =>
        {
            int Slot(int k) => slots[Math.Min(first + k, end - 1)];
            ReadOnlySpan<double[]> group = [columns[Slot(0)], columns[Slot(1)], columns[Slot(2)], columns[Slot(3)]];
            (int from, int to) = extents[Slot(0)];
            for (int k = 1; k < Together; k++)
                (from, to) = (Math.Min(from, extents[Slot(k)].First), Math.Max(to, extents[Slot(k)].End));
            Span<double> sums = stackalloc double[Together];
            ColumnProducts.AddDots(group, model.RowScores, from..to, sums);
            for (int k = 0; k < end - first; k++)
                problem.Score[Slot(k)] = sums[k] / model.Divisor;
        });
    }

    /// <summary>Scores the columns outside the working set, exactly if they may enter at lambda.</summary>
    public void UpdateOutsideScores(double lambda) =>
        screen.Correlate(model.RowScores, 1 / model.Divisor, workingSet.Bars(lambda), workingSet.OutsideScores);

    /// <summary>Whether some slots' columns are all but explained by earlier ones, without the weights.</summary>
    public bool AreCollinear(IEnumerable<int> suspects, int[] slots)
    {
        var factor = new Cholesky(slots.Length);
        ColumnWhitener? neutral = model.CreateNeutralWhitener();
        int length = neutral is null ? Linear.Length : model.WhitenedLength;
        double[][] chosen = Array.ConvertAll(slots, slot => neutral is null ? columns[slot] : new double[length]);
        for (int i = 0; i < slots.Length; i++)
            neutral?.Invoke(columns[slots[i]], chosen[i]);
        CrossProduct.AddLower(chosen, 0, slots.Length, length, factor.Lower, workers);
        factor.Factor(slots.Length, workers: workers);
        return suspects
            .Select(slot => Array.IndexOf(slots, slot))
            .All(i => factor.Lower[i, i] <= 1e-3 * Kernels.Norm(chosen[i]));
    }

    public void Refresh()
    {
        curvature.Refresh();
        Linear.CopyTo(refreshedAt, 0);
        refreshed = true;
    }

    /// <summary>The curvature of some slots, or of all. See <see cref="RowCurvature.Of"/>.</summary>
    public ICurvature Curvature(int[]? slots) => curvature.Of(columns, slots);

    private void FetchColumns()
    {
        if (columns.Count == workingSet.Columns.Count)
            return;
        Limits.RequireMemory(2.0 * workingSet.Columns.Count * Linear.Length, "The working set");
        for (int slot = columns.Count; slot < workingSet.Columns.Count; slot++)
        {
            double[] column = design[workingSet.Columns[slot]].ToArray();
            columns.Add(column);
            extents.Add((Math.Max(0, column.IndexOfAnyExcept(0.0)), column.LastIndexOfAnyExcept(0.0) + 1));
        }
    }

    private void Combine(int first, int end)
    {
        List<(double[], double)> terms = new(columns.Count);
        for (int slot = 0; slot < columns.Count; slot++)
        {
            if (problem.Coefficients[slot] != 0 && extents[slot].First < end && extents[slot].End > first)
                terms.Add((columns[slot], problem.Coefficients[slot]));
        }
        offset.AsSpan(first..end).CopyTo(Linear.AsSpan(first));
        ColumnProducts.AddCombination(Linear.AsSpan(first..end), first, CollectionsMarshal.AsSpan(terms));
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
