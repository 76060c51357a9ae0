using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes;

/// <summary>The cross-products that every model shares, for centred columns of norm one.</summary>
/// <param name="Correlations">X'X, and then X'y and y'y in its last row.</param>
/// <param name="Terms">The columns of each candidate.</param>
/// <param name="Rows">n, which is also 1 / g.</param>
/// <param name="PriorSquares">The prior's gamma0 in the unit of y'y.</param>
/// <param name="Uniform">Whether the prior over models leaves out |X'X|.</param>
internal sealed record PoweredPrior(Matrix Correlations, int[][] Terms, int Rows, double PriorSquares, bool Uniform)
{
    /// <summary>The paper's gamma0.</summary>
    public const double PriorDegrees = 0.01;

    public int Columns => Correlations.Rows - 1;

    public int LargestModel => Math.Min(Columns, Math.Min(Rows - 2, Limits.BayesColumns));
}
