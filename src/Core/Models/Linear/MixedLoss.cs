using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// The marginal loss r'V^-1 r / 2N of a linear mixed model: its residual and its scores over a working set.
/// </summary>
internal sealed class MixedLoss
{
    private const int RowsPerPiece = 4096;
    private const int ColumnsPerPiece = 8;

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

        // Made once, so that a round allocates nothing.
        subtractWithin = (first, end) => Subtract(first..end, static vector => vector.Within);
        subtractBetween = (first, end) => Subtract(first..end, static vector => vector.Between);
        scoreColumns = ScoreColumns;
    }

    /// <summary>The split column in each slot.</summary>
    public List<SplitVector> Columns { get; } = [];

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
        deviance.SetResidual(residual);
    }

    /// <summary>
    /// Sets X'V^-1 r / N for some slots, or all, at the covariance where the deviance was last evaluated.
    /// </summary>
    public void UpdateScores(int[]? slots)
    {
        whitener.Update();
        whitener.Solve(residual.Between, weightedResidual.Between);
        scoredSlots = slots;
        int count = slots?.Length ?? Columns.Count;
        workers.ForRanges(count, ColumnsPerPiece, count * ColumnLength, scoreColumns);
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

    private void Subtract(Range rows, Func<SplitVector, double[]> part)
    {
        Span<double> target = part(residual).AsSpan(rows);
        part(design.Response).AsSpan(rows).CopyTo(target);
        for (int slot = 0; slot < Columns.Count; slot++)
        {
            if (problem.Coefficients[slot] != 0)
                Kernels.AddScaled(target, -problem.Coefficients[slot], part(Columns[slot]).AsSpan(rows));
        }
    }

    private void ScoreColumns(int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            int slot = scoredSlots is null ? i : scoredSlots[i];
            problem.Score[slot] = Columns[slot].Dot(weightedResidual) / deviance.Rows;
        }
    }
}
