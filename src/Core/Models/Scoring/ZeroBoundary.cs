using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Selection;

namespace MixedLasso.Models.Scoring;

/// <summary>Where the counts explain all of their zeros, the inflation's logit runs to minus infinity.</summary>
internal static class ZeroBoundary
{
    // The solver's tolerance leaves a probability well below this.
    private const double Negligible = 1e-4;
    private const double Certain = 40;

    public static bool IsReached(Design design, Estimate fit) =>
        design.Zeros is { Model: ZeroModel.Inflation, Design: var zeros }
        && fit.Zeros!.LinearPredictor(zeros).Average(SpecialFunctions.Logistic) < Negligible;

    /// <summary>
    /// The scores vanish there whether or not it is the maximum, so a fit that starts there stays. Their sign says
    /// whether a constant inflation would gain. One that depends on terms may gain even if that would not.
    /// </summary>
    public static bool MayBeTrapped(Design design, Estimate fit, double[] stackedScores) =>
        IsReached(design, fit)
        && (stackedScores.Skip(design.Rows).Sum() > 0 || fit is { IsShrunken: false, Zeros.Columns.Length: > 1 });

    /// <summary>
    /// With many terms the logit can run to infinity in a few zeros, and to minus infinity in all other rows. The rows
    /// that it takes are not fixed by the design, so the search for separation does not find them.
    /// </summary>
    public static bool IsBecomingStep(Design design, double[] stackedLinear) =>
        design.Zeros?.Model == ZeroModel.Inflation && stackedLinear.Skip(design.Rows).Max() > Certain;
}
