using MixedLasso.Covariance.Optimiser;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Blocked;

/// <summary>
/// A likelihood with exact scores, and second derivatives from their differences, at a fixed linear predictor.
/// </summary>
/// <param name="model">Already evaluated there.</param>
/// <param name="linear">The linear predictor.</param>
internal sealed class ScoreDifferences(BlockedNormal model, double[] linear) : IVarianceProblem
{
    private readonly NuisanceStep newton = new(model);
    private readonly double[] origin = new double[model.Nuisance.Length];
    private (double Deviance, double Slope) start;

    public int Rows => linear.Length;

    public double KeepsCurvatureBelow => 1.0 / 4;

    public Expansion Expand(bool mayKeepCurvature)
    {
        if (!mayKeepCurvature || newton.IsStale || model.IsOnBoundary)
            newton.Refresh(linear);
        model.Nuisance.CopyTo(origin, 0);
        double deviance = -2 * model.LogLikelihood;
        double rounding = 1e-12 * (2 * Rows + Math.Abs(deviance));
        double violation = newton.Compute();
        start = (deviance, Slope());
        return new Expansion(deviance, rounding, violation, LongestStep: 1);
    }

    public double MoveBy(double share)
    {
        origin.CopyTo(model.Nuisance, 0);
        if (share > 0)
            Kernels.AddScaled(model.Nuisance, share, newton.Step);
        if (!model.Evaluate(linear))
            return double.PositiveInfinity;
        double deviance = -2 * model.LogLikelihood;
        if (model.LogLikelihoodSlack == 0)
            return deviance;

        // The iterative solver's deviance and scores are separate estimates. They part in proportion to the step's
        // length in standard errors, and within that the scores judge it: the approximate Wolfe condition.
        double length = Math.Sqrt(share * Math.Abs(start.Slope));
        double byScores = start.Deviance + share * (start.Slope + Slope()) / 2;
        return deviance - byScores <= Math.Min(length / 2, model.LogLikelihoodSlack)
            ? Math.Min(deviance, byScores)
            : deviance;
    }

    /// <summary>Of the deviance along the step.</summary>
    private double Slope() => -2 * Rows * Kernels.Dot(model.NuisanceScores, newton.Step) / model.ScoreScale;
}
