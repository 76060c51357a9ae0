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

    public int Rows => linear.Length;

    public double KeepsCurvatureBelow => 1.0 / 4;

    public Expansion Expand(bool mayKeepCurvature)
    {
        if (!mayKeepCurvature || newton.IsStale || model.IsOnBoundary)
            newton.Refresh(linear);
        model.Nuisance.CopyTo(origin, 0);
        double deviance = -2 * model.LogLikelihood;
        double rounding = 1e-12 * (2 * Rows + Math.Abs(deviance)) + 2 * model.LogLikelihoodSlack;
        return new Expansion(deviance, rounding, newton.Compute(), LongestStep: 1);
    }

    public double MoveBy(double share)
    {
        origin.CopyTo(model.Nuisance, 0);
        if (share > 0)
            Kernels.AddScaled(model.Nuisance, share, newton.Step);
        return model.Evaluate(linear) ? -2 * model.LogLikelihood : double.PositiveInfinity;
    }
}
