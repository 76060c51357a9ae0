namespace MixedLasso.Solvers;

/// <summary>How the rounds at one lambda ended.</summary>
/// <param name="Rounds">How many there were.</param>
/// <param name="Violation">The distance from the optimality conditions.</param>
/// <param name="Converged">Whether that is within the tolerance.</param>
/// <param name="Diverged">Whether no solution exists: no residual variance is left, or the data are separated.</param>
internal readonly record struct Outcome(int Rounds, double Violation, bool Converged, bool Diverged = false);

/// <summary>Where a solver stopped.</summary>
/// <param name="Support">The terms, ascending.</param>
/// <param name="Columns">Their columns.</param>
/// <param name="Standardized">The coefficients of those.</param>
/// <param name="Estimated">The slots that were estimated, and not set to zero.</param>
/// <param name="Collinear">The columns that an unpenalized fit dropped. Null if the fit is shrunken.</param>
/// <param name="Outcome">Why it stopped.</param>
internal sealed record Solution(
    int[] Support,
    int[] Columns,
    double[] Standardized,
    int[] Estimated,
    int[]? Collinear,
    Outcome Outcome
)
{
    public bool IsShrunken => Collinear is null;
}
