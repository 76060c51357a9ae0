namespace MixedLasso.Solvers;

/// <summary>What kept a fit from converging, which decides what the user can do about it.</summary>
internal enum Obstacle
{
    /// <summary>It was still improving at the last round allowed.</summary>
    Rounds,

    /// <summary>It had stopped improving.</summary>
    Stall,

    /// <summary>Its steps led to means that the family cannot have.</summary>
    Edge,

    /// <summary>The fit diverges, because its coefficients separate every row.</summary>
    Separation,
}

/// <summary>How the rounds at one lambda ended.</summary>
/// <param name="Rounds">How many there were.</param>
/// <param name="Violation">The distance from the optimality conditions.</param>
/// <param name="Converged">Whether that is within the tolerance.</param>
/// <param name="Diverged">Whether it diverged: no residual variance is left, or an estimate grows without end.</param>
/// <param name="Obstacle">The reason, if it did not converge.</param>
internal readonly record struct Outcome(
    int Rounds,
    double Violation,
    bool Converged,
    bool Diverged = false,
    Obstacle Obstacle = Obstacle.Stall
);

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

    /// <summary>Set if there is no finite solution. The coefficients then stand far along its direction.</summary>
    public Separation? Limit { get; init; }
}
