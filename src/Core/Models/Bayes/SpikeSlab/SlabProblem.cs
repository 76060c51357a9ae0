using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>What the chains share, on the standardized scale.</summary>
/// <param name="Columns">The intercept, and then the candidates' columns, orthonormal within each term.</param>
/// <param name="Terms">The candidates.</param>
/// <param name="Margins">For each candidate, those without which it cannot enter.</param>
/// <param name="Random">The grouping factors.</param>
/// <param name="NewResponse">Makes a chain's own copy of the response.</param>
/// <param name="Prior">The priors' constants.</param>
internal sealed record SlabProblem(
    double[][] Columns,
    Term[] Terms,
    int[][] Margins,
    IRandomTerm[] Random,
    Func<IWorkingResponse> NewResponse,
    SlabPrior Prior
)
{
    public int Rows => Columns[0].Length;
}
