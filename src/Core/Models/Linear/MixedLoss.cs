using System.Runtime.InteropServices;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// The marginal loss r'V^-1 r / 2N of a linear mixed model: its residual and its scores over a working set.
/// </summary>
internal sealed class MixedLoss
{
    private const int RowsPerPiece = 2048;

    private readonly ISplitDesign design;
    private readonly WorkingSet workingSet;
    private readonly PenalizedQuadratic problem;
    private readonly ProfiledDeviance deviance;
    private readonly Workers workers;
    private readonly BetweenWhitener whitener;
    private readonly SplitVector residual;
    private readonly SplitVector weightedResidual;
    private readonly List<bool> variesWithin = [];
    private readonly Action<int, int> subtractWithin;
    private readonly Action<int, int> subtractBetween;
    private readonly Action<int, int> scoreColumns;
    private int[]? scoredSlots;
    private double[]? residualAt;

    public MixedLoss(
        ISplitDesign design,
        WorkingSet workingSet,
        PenalizedQuadratic problem,
        ProfiledDeviance deviance,
        Workers workers
    )
    {
        this.design = design;
        this.workingSet = workingSet;
        this.problem = problem;
        this.deviance = deviance;
        this.workers = workers;
        whitener = new BetweenWhitener(deviance);
        residual = new SplitVector(
            new double[design.Response.Within.Length],
            new double[design.Response.Between.Length]
        );
        weightedResidual = residual with { Between = new double[residual.Between.Length] };

        subtractWithin = (first, end) => Subtract(first, end, static vector => vector.Within);
        subtractBetween = (first, end) => Subtract(first, end, static vector => vector.Between);
        scoreColumns = ScoreColumns;
    }

    /// <summary>The split column in each slot.</summary>
    public List<SplitVector> Columns { get; } = [];

    /// <summary>V^-1 r.</summary>
    public SplitVector WeightedResidual => weightedResidual;

    private double ColumnLength => residual.Within.Length + residual.Between.Length;

    /// <summary>
    /// Whether the column in a slot uses up a degree of freedom of sigma^2, as a subject-level one does not.
    /// </summary>
    public bool VariesWithin(int slot) => variesWithin[slot];

    /// <summary>
    /// Recomputes the residual from the coefficients, so that no error accumulates, and hands it to the deviance.
    /// </summary>
    public void UpdateResidual()
    {
        FetchColumns();

        // A refit starts where the last one ended.
        ReadOnlySpan<double> coefficients = problem.Coefficients.AsSpan(0, Columns.Count).TrimEnd(0.0);
        if (residualAt is null || !coefficients.SequenceEqual(residualAt))
            Subtract();
        residualAt = [.. coefficients];
        deviance.SetResidual(residual);
    }

    /// <summary>
    /// Sets X'V^-1 r / N for some slots, or all, at the covariance where the deviance was last evaluated.
    /// </summary>
    public void UpdateScores(int[]? slots)
    {
        whitener.Update();
        whitener.Solve(residual.Between, weightedResidual.Between);
        Score(slots);
    }

    /// <summary>Scores some slots, or all, by <see cref="WeightedResidual"/> as it stands.</summary>
    public void Score(int[]? slots)
    {
        FetchColumns();
        scoredSlots = slots;
        int count = slots?.Length ?? Columns.Count;
        workers.ForRanges(count, ColumnProducts.Together, count * ColumnLength, scoreColumns);
    }

    /// <summary>
    /// Scores the columns outside the working set, exactly if they may enter at lambda. Follows
    /// <see cref="UpdateScores"/>.
    /// </summary>
    public void UpdateOutsideScores(double lambda)
    {
        if (Columns.Count < workingSet.Slots.Length)
            design.Correlate(weightedResidual, 1.0 / deviance.Rows, workingSet.Bars(lambda), workingSet.OutsideScores);
    }

    private void FetchColumns()
    {
        int first = Columns.Count;
        if (first == workingSet.Columns.Count)
            return;
        var fetched = new SplitVector[workingSet.Columns.Count - first];
        Limits.RequireMemory(workingSet.Columns.Count * ColumnLength, "The working set");
        workers.For(fetched.Length, 8 * fetched.Length * ColumnLength, j =>
            fetched[j] = design.Column(workingSet.Columns[first + j])
        );
        Columns.AddRange(fetched);
        variesWithin.AddRange(
            fetched.Select(column => Kernels.SumOfSquares(column.Within) > 1e-16 * Kernels.SumOfSquares(column.Between))
        );
    }

    private void Subtract()
    {
        workers.ForRanges(
            residual.Within.Length,
            RowsPerPiece,
            (double)Columns.Count * residual.Within.Length,
            subtractWithin
        );
        workers.ForRanges(
            residual.Between.Length,
            RowsPerPiece,
            (double)Columns.Count * residual.Between.Length,
            subtractBetween
        );
    }

    private void Subtract(int first, int end, Func<SplitVector, double[]> part)
    {
        List<(double[], double)> terms = new(Columns.Count);
        for (int slot = 0; slot < Columns.Count; slot++)
        {
            if (problem.Coefficients[slot] != 0)
                terms.Add((part(Columns[slot]), -problem.Coefficients[slot]));
        }
        Span<double> target = part(residual).AsSpan(first..end);
        part(design.Response).AsSpan(first..end).CopyTo(target);
        ColumnProducts.AddCombination(target, first, CollectionsMarshal.AsSpan(terms));
    }

    private void ScoreColumns(int first, int end)
    {
        int Slot(int k) => scoredSlots?[Math.Min(first + k, end - 1)] ?? Math.Min(first + k, end - 1);
        Span<double> sums = stackalloc double[ColumnProducts.Together];
        ReadOnlySpan<SplitVector> v = [Columns[Slot(0)], Columns[Slot(1)], Columns[Slot(2)], Columns[Slot(3)]];
        (double[] within, double[] between) = weightedResidual;
        ColumnProducts.AddDots([v[0].Within, v[1].Within, v[2].Within, v[3].Within], within, .., sums);
        ColumnProducts.AddDots([v[0].Between, v[1].Between, v[2].Between, v[3].Between], between, .., sums);
        for (int k = 0; k < end - first; k++)
            problem.Score[Slot(k)] = sums[k] / deviance.Rows;
    }
}
