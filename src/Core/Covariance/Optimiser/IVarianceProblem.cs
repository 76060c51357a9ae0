namespace MixedLasso.Covariance.Optimiser;

/// <summary>A deviance at some variance parameters, with a Newton step from there.</summary>
/// <param name="Deviance">Its value.</param>
/// <param name="Rounding">A change in it that may be rounding.</param>
/// <param name="Violation">
/// The Newton decrement per row: about the relative distance to the optimum, whatever the parameters' scale.
/// </param>
/// <param name="LongestStep">The share of the step, up to 1, within which the quadratic model is trusted.</param>
internal readonly record struct Expansion(double Deviance, double Rounding, double Violation, double LongestStep);

/// <summary>A deviance for <see cref="VarianceOptimiser"/>. Problems differ in how they find derivatives.</summary>
internal interface IVarianceProblem
{
    int Rows { get; }

    /// <summary>
    /// Where second derivatives are costly, they are kept while a step cuts the violation to less than this share.
    /// </summary>
    double KeepsCurvatureBelow => 0;

    /// <summary>Finds the Newton step from the present parameters.</summary>
    Expansion Expand(bool mayKeepCurvature);

    /// <summary>Moves to the last expansion's point plus a share of its step, and returns the deviance there.</summary>
    double MoveBy(double share);
}
