using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// Alternates between the variance parameters and the coefficients until both are stationary.
/// The two algorithms share the score X'V^-1 r / N, which is also that of the paper's M-step (8) at the current beta.
/// The published EM steps with the curvature X'X / N, and the fast algorithm with X'V^-1 X / N.
/// </summary>
internal sealed class Alternation(
    PenalizedQuadratic problem,
    WorkingSet workingSet,
    MixedLoss loss,
    ProfiledDeviance deviance,
    VarianceParameters covariance,
    MixedCurvature curvature,
    IVarianceStep variance,
    int mostRounds,
    Workers workers
)
{
    // Rounding in a response of mean square 1 hides anything smaller.
    private const double SmallestSigma = 1e-6;
    private const double ExactFit = 1e-22;

    // Each search for the variances takes up to a hundred steps, so a few failures mean that they are diverging.
    private const int MostFailedSearches = 3;

    private readonly CoordinateDescent descent = new(problem, workers);
    private readonly RoundAccelerator? accelerator =
        variance.ProfilesVariances && covariance.Effects > 0 ? new(problem, deviance, covariance) : null;
    private readonly bool isExact = variance.UsesExactCurvature;

    /// <summary>False when the random effects span every row, so that the within part is empty for any fit.</summary>
    public required bool HasWithin { get; init; }

    private double Sigma => Math.Max(Math.Sqrt(variance.Variance), SmallestSigma);

    /// <summary>Solves at the lambda that <paramref name="lambdaAt"/> gives for a residual variance.</summary>
    public Outcome Penalized(Func<double, double> lambdaAt, double tolerance, double leastVariance) =>
        Run(null, lambdaAt, tolerance, leastVariance);

    public Outcome Unpenalized(UnpenalizedStep step, double tolerance) => Run(step, _ => 0, tolerance, 0);

    /// <summary>Takes one step from a prediction of the coefficients and their scores, with no evaluation.</summary>
    public void StepFromPrediction(double tolerance)
    {
        problem.Curvature = curvature.Of(problem.Count);
        descent.Solve(PathPredictor.StepTolerance(problem, Sigma * tolerance));
    }

    private Outcome Run(UnpenalizedStep? free, Func<double, double> lambdaAt, double tolerance, double leastVariance)
    {
        double previous = double.PositiveInfinity;
        int failedSearches = 0;
        int count = free is null ? 0 : free.Slots.DefaultIfEmpty(-1).Max() + 1;
        var progress = new ProgressWatch(mostRounds);
        accelerator?.Reset();
        for (int round = 1; ; round++)
        {
            workers.Poll();
            loss.UpdateResidual();
            if (HasWithin && !(deviance.WithinSquares > Math.Max(ExactFit, leastVariance) * deviance.Rows))
                return new Outcome(round, double.NaN, Converged: false, Diverged: true);
            variance.Prepare(round, tolerance);
            failedSearches = variance.ProfilesVariances && variance.Violation() > 1e-3 ? failedSearches + 1 : 0;
            if (failedSearches == MostFailedSearches)
                return new Outcome(round, variance.Violation(), Converged: false);
            if (round < mostRounds && accelerator?.Retreats(lambdaAt) == true)
                continue;
            loss.UpdateScores(free?.Slots);

            if (isExact && curvature.IsStale(covariance))
                curvature.Refresh(covariance);
            problem.Curvature = curvature.Of(count = free is null ? problem.Count : count);
            problem.Lambda = lambdaAt(variance.Variance);
            if (free?.DropsCollinear() == true)
            {
                accelerator?.Reset();
                continue;
            }

            double unit = Sigma / (isExact ? 1 : CurvatureExcess());
            double violation = (free?.Violation() ?? problem.Violation()) / unit;
            if (violation <= tolerance && free is null && AdmitsViolators())
            {
                accelerator?.Reset();
                continue;
            }
            progress.Note(round, violation);
            if (violation <= tolerance || round >= mostRounds || double.IsNaN(violation))
            {
                double overall = Math.Max(violation, variance.Violation());
                if (!(overall > tolerance) || round >= mostRounds)
                    return new Outcome(round, overall, overall <= tolerance, Obstacle: progress.AtLastRound(round));
            }

            Step(free, count, unit * Math.Max(tolerance / 4, 1e-4 * violation));
            variance.Finish();

            // Slow progress may mean that the curvature is stale for some subjects, though not on average.
            if (isExact && round > 3 && violation > previous / 2)
                curvature.Refresh(covariance);
            previous = violation;
        }
    }

    private bool AdmitsViolators()
    {
        loss.UpdateOutsideScores(problem.Lambda);
        return workingSet.AdmitViolators(problem.Lambda);
    }

    // X'X overstates the curvature of a subject-level column, which would make its violation look small.
    private double CurvatureExcess() =>
        covariance.Effects == 0
            ? 1
            : Math.Sqrt(
                1 + Kernels.SumOfSquares(covariance.Factor.Cells) * deviance.Rows / deviance.Patterns.OfSubject.Length
            );

    private void Step(UnpenalizedStep? free, int count, double tolerance)
    {
        accelerator?.BeforeStep(count);
        if (free is null)
            descent.Solve(tolerance);
        else
            free.Solve();
        accelerator?.AfterStep();
    }
}
