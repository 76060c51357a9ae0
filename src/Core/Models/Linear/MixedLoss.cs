using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// The marginal loss r'V^-1 r / 2N of a linear mixed model: its residual and its scores over a working set.
/// </summary>
internal sealed class MixedLoss
{
    private readonly ISplitDesign design;
    private readonly WorkingSet workingSet;
    private readonly PenalizedQuadratic problem;
    private readonly ProfiledDeviance deviance;
    private readonly BetweenWhitener whitener;
    private readonly SplitVector residual;
    private double[]? residualAt;

    public MixedLoss(ISplitDesign design, WorkingSet workingSet, ProfiledDeviance deviance, Workers workers)
    {
        this.design = design;
        this.workingSet = workingSet;
        this.deviance = deviance;
        problem = workingSet.Problem;
        Columns = new WorkingColumns(design, workingSet, workers);
        whitener = new BetweenWhitener(deviance);
        residual = new SplitVector(
            new double[design.Response.Within.Length],
            new double[design.Response.Between.Length]
        );
        WeightedResidual = residual with { Between = new double[residual.Between.Length] };
    }

    public WorkingColumns Columns { get; }

    /// <summary>V^-1 r.</summary>
    public SplitVector WeightedResidual { get; }

    /// <summary>
    /// Recomputes the residual from the coefficients, so that no error accumulates, and hands it to the deviance.
    /// </summary>
    public void UpdateResidual()
    {
        Columns.Fetch();

        // A refit starts where the last one ended.
        ReadOnlySpan<double> coefficients = problem.Coefficients.AsSpan(0, Columns.Count).TrimEnd(0.0);
        if (residualAt is null || !coefficients.SequenceEqual(residualAt))
            Columns.Subtract(problem.Coefficients, residual);
        residualAt = [.. coefficients];
        deviance.SetResidual(residual);
    }

    /// <summary>
    /// Sets X'V^-1 r / N for some slots, or all, at the covariance where the deviance was last evaluated.
    /// </summary>
    public void UpdateScores(int[]? slots)
    {
        whitener.Update();
        whitener.Solve(residual.Between, WeightedResidual.Between);
        Score(slots);
    }

    /// <summary>Scores some slots, or all, by <see cref="WeightedResidual"/> as it stands.</summary>
    public void Score(int[]? slots)
    {
        Columns.Fetch();
        Columns.Correlate(slots, WeightedResidual, deviance.Rows, problem.Score);
    }

    /// <summary>
    /// Scores the columns outside the working set, exactly if they may enter at lambda. Follows
    /// <see cref="UpdateScores"/>.
    /// </summary>
    public void UpdateOutsideScores(double lambda)
    {
        if (Columns.Count < workingSet.Slots.Length)
            design.Correlate(WeightedResidual, 1.0 / deviance.Rows, workingSet.Bars(lambda), workingSet.OutsideScores);
    }
}
