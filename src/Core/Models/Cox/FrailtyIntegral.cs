using System.Numerics.Tensors;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Models.Cox;

/// <summary>
/// Laplace's approximation to a partial likelihood's integral over the frailties (Ripatti and Palmgren 2000), and its
/// exact gradient.
/// </summary>
internal sealed class FrailtyIntegral
{
    // A path then takes a second or two. Folds and halves are many, and their likelihoods are not reported.
    private const double MostExactCost = 2e7;
    private const double MostExactCostOfSubset = 5e5;

    private readonly BlockedDesign random;
    private readonly FactorPattern pattern;
    private readonly Matrix entries;
    private readonly PartialLikelihood point;
    private readonly FrailtyPosterior posterior;
    private readonly EventPools pools;
    private readonly Workers workers;

    /// <param name="design">With at least one grouping factor.</param>
    /// <param name="weights">Its prior weights.</param>
    /// <param name="point">It is left evaluated at the mode.</param>
    /// <param name="workers">The threads.</param>
    public FrailtyIntegral(Design design, RowWeights weights, PartialLikelihood point, Workers workers)
    {
        this.point = point;
        this.workers = workers;
        Design withExactFactor = design with { Solver = design.Solver with { Name = SolverChoice.Exact } };
        random = new BlockedDesign(withExactFactor, new SubjectRows(null, null, weights), weights, false, workers);
        pattern = random.Pattern;
        entries = random.Entries(weighted: false);
        posterior = new FrailtyPosterior(point, pattern, workers);
        double mostCost = design.FollowUp!.IsSubset ? MostExactCostOfSubset : MostExactCost;
        bool isExact = design.Solver.Name is { } name
            ? name == SolverChoice.Exact
            : EventPools.ExactCost(point.Sets, pattern.Size) <= mostCost;
        pools = new EventPools(point.Sets, pattern, isExact);
    }

    public IRandomTerm[] Terms => random.Terms;

    public int Effects => pattern.Size;

    /// <summary>How many pools the determinant has, or null if it is exact.</summary>
    public int? Pools => pools.Count < point.Sets.Count ? pools.Count : null;

    /// <summary>The linear predictors with the frailties.</summary>
    public double[] Linear => posterior.Linear;

    /// <summary>The log of the integral and its derivative in Lambda, or null if there is no mode.</summary>
    /// <param name="linear">The fixed part.</param>
    /// <param name="scale">Lambda.</param>
    /// <param name="rowScores">Receives the derivative in the fixed part.</param>
    public (double Value, Matrix ScaleScore)? Evaluate(double[] linear, Matrix scale, double[] rowScores)
    {
        Matrix loadings = random.Loadings(entries, scale);
        if (!posterior.FindMode(linear, loadings) || Factor(loadings) is not { } factor)
            return null;
        posterior.Preconditioner = factor;
        (double[] pull, Matrix loadingScores) = DeterminantSlopes(factor, loadings);

        // The determinant also changes as the mode drifts.
        var drift = new double[pattern.Size];
        posterior.Loadings.AddTransposed(pull, drift);
        posterior.Solve(drift, share: 1e-22);
        var moves = new double[pattern.Rows];
        posterior.Loadings.Multiply(drift, moves);
        point.MultiplyByInformation(moves, rowScores);
        double[] mode = posterior.Mode;
        for (int row = 0; row < pattern.Rows; row++)
        {
            double score = point.Scores[row];
            double total = rowScores[row] = score + pull[row] - rowScores[row];
            ReadOnlySpan<int> effects = pattern.Entries(row);
            for (int e = 0; e < effects.Length; e++)
                loadingScores[row, e] += total * mode[effects[e]] + score * drift[effects[e]];
        }
        double value = point.Value() - (Kernels.SumOfSquares(mode) + factor.LogDeterminant) / 2;
        return (value, random.ScaleScore(entries, loadingScores));
    }

    /// <summary>
    /// For the last evaluation. The function takes a column, and leaves in it what the frailties do not absorb. It
    /// writes the spherical frailties that absorb the rest.
    /// </summary>
    /// <param name="snapshot">A copy of that evaluation.</param>
    public Action<double[], double[]> CreateAbsorber(PartialLikelihood snapshot)
    {
        LoadedRows loadings = posterior.Loadings;
        IFrailtyFactor? factor = posterior.Preconditioner;
        return (column, effects) =>
        {
            var rows = new double[column.Length];
            snapshot.MultiplyByInformation(column, rows);
            loadings.AddTransposed(rows, effects);
            factor?.Solve(effects);
            loadings.Multiply(effects, rows);
            Kernels.AddScaled(column, -1, rows);
        };
    }

    public RandomEffects[] Describe(Matrix scale) => random.Describe(scale, 1, posterior.Mode);

    private IFrailtyFactor? Factor(Matrix loadings)
    {
        Matrix means = pools.Means(loadings, point);
        IFrailtyFactor factor = pattern.Size <= pools.Count
            ? new DenseFrailtyFactor(pattern, loadings, point.Expected, means, workers)
            : new UpdatedFrailtyFactor(
                pattern,
                loadings,
                random.Solver.Factor(loadings, [.. point.Expected], null, workers),
                means,
                workers
            );
        return double.IsFinite(factor.LogDeterminant) ? factor : null;
    }

    /// <summary>The derivatives of -log |H| / 2 in the rows' linear predictors, and in their loadings.</summary>
    private (double[] Rows, Matrix Loadings) DeterminantSlopes(IFrailtyFactor factor, Matrix loadings)
    {
        RiskSets sets = point.Sets;
        Matrix slopes = pools.LoadingSlopes(factor.SolvedMeans, point);
        Matrix projected = factor.Projected;
        var direct = new double[pattern.Rows];
        var leveraged = new double[pattern.Rows];
        for (int row = 0; row < pattern.Rows; row++)
        {
            double halfLeverage = 0;
            for (int e = 0; e < pattern.Width; e++)
            {
                halfLeverage += projected[row, e] * loadings[row, e] / 2;
                direct[row] += slopes[row, e] * loadings[row, e];
                slopes[row, e] -= point.Expected[row] * projected[row, e];
            }
            direct[row] -= point.Expected[row] * halfLeverage;
            leveraged[row] = point.Risks[row] * halfLeverage;
        }

        // A row's risk also lowers the baseline hazard at each event whose set holds it.
        var ofHazards = new double[sets.Count + 1];
        sets.SumOverRows(leveraged, ofHazards);
        Kernels.AddScaled(ofHazards.AsSpan(..^1), -1, pools.HazardSlopes(factor.SolvedMeans, loadings, point));
        point.SpreadMeans(ofHazards, leveraged);
        TensorPrimitives.Add(direct, leveraged, direct);
        return (direct, slopes);
    }
}
