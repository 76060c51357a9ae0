using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>
/// Minimises a deviance over the variance parameters, by Newton steps with a backtracking line search.
/// </summary>
internal static class VarianceOptimiser
{
    private const int MostHalvings = 40;

    /// <summary>Leaves the problem's parameters at the result.</summary>
    public static (double Violation, int Steps) Minimize(
        IVarianceProblem problem,
        double tolerance,
        int mostSteps,
        Workers workers
    )
    {
        Expansion point = problem.Expand(mayKeepCurvature: false);
        bool keepsCurvature = problem.KeepsCurvatureBelow > 0;
        int steps = 0;
        for (; steps < mostSteps && point.Violation > tolerance && TakeStep(problem, point, workers); steps++)
        {
            double previous = point.Violation;
            point = problem.Expand(keepsCurvature);
            // Once the predicted fall is lost in rounding, no later step will help where a full Newton step did not.
            if (point.Violation >= previous && !keepsCurvature && previous * previous * problem.Rows < point.Rounding)
                break;
            keepsCurvature = point.Violation < previous * problem.KeepsCurvatureBelow;
        }
        return (point.Violation, steps);
    }

    private static bool TakeStep(IVarianceProblem problem, Expansion point, Workers workers)
    {
        double predictedFall = point.Violation * point.Violation * problem.Rows;
        double share = point.LongestStep;
        for (int halving = 0; halving < MostHalvings; halving++, share /= 2)
        {
            workers.Poll();
            if (problem.MoveBy(share) <= point.Deviance - 1e-4 * share * share * predictedFall + point.Rounding)
                return true;
        }
        problem.MoveBy(0);
        return false;
    }
}
