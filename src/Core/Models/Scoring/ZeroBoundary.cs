using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Selection;

namespace MixedLasso.Models.Scoring;

/// <summary>Where the counts explain all of their zeros, the inflation's logit runs to minus infinity.</summary>
internal static class ZeroBoundary
{
    // The solver's tolerance leaves a probability well below this.
    private const double Negligible = 1e-4;

    public static bool IsReached(Design design, Estimate fit) =>
        design.Zeros is { Model: ZeroModel.Inflation, Design: var zeros }
        && fit.Zeros!.LinearPredictor(zeros).Average(SpecialFunctions.Logistic) < Negligible;

    /// <summary>
    /// The scores vanish there whether or not it is the maximum, so a fit that starts there stays. Their sign still
    /// says which way the likelihood rises.
    /// </summary>
    public static bool ShouldBeLeft(Design design, double[] stackedScores) => stackedScores.Skip(design.Rows).Sum() > 0;
}
