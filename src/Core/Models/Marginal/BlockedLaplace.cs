using System.Numerics.Tensors;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// Laplace's approximation with several grouping factors, and its exact gradient. It is the one-point case of
/// <see cref="SubjectIntegral"/>, with all rows in one subject.
/// </summary>
internal sealed class BlockedLaplace : MarginalLikelihood
{
    private readonly BlockedDesign random;
    private readonly FactorPattern pattern;
    private readonly BlockedPosterior posterior;
    private readonly Matrix entries;
    private readonly ArgumentDerivatives<double>[] further;
    private BlockedFactor? expectedFactor;

    public BlockedLaplace(GeneralizedData data, Workers workers)
        : this(data, new(data.Design, data.Layout, data.RowWeights, isFiltered: false, workers), workers) { }

    private BlockedLaplace(GeneralizedData data, BlockedDesign random, Workers workers)
        : base(data, random.Terms)
    {
        this.random = random;
        pattern = random.Pattern;
        posterior = new BlockedPosterior(data, pattern, workers);
        entries = random.Entries(weighted: false);
        further = new ArgumentDerivatives<double>[pattern.Rows * data.Distribution.ArgumentCount];
    }

    protected override int MeanWhitenedLength => pattern.Rows + pattern.Size;

    public override bool Evaluate(double[] linear)
    {
        double[] parameters = Variances.OfResponse;
        if (posterior.FindMode(linear, random.Loadings(entries, Variances.Scale()), parameters) is not { } observed)
            return false;
        if (Data.Distribution.UsesObservedInformation)
        {
            expectedFactor = null;
            Score(parameters, posterior.Observed, observed, observed);
        }
        else
        {
            bool canonical = posterior
                .Expected.Zip(posterior.Observed)
                .All(pair => Math.Abs(pair.First - pair.Second) <= 1e-12 * pair.First);
            expectedFactor = canonical ? observed : posterior.Factor(posterior.Expected);
            Score(parameters, posterior.Expected, expectedFactor, observed);
        }
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    protected override RandomEffects[] DescribeRandom() =>
        random.Describe(Variances.Scale(rounded: true), 1, posterior.Mode);

    protected override ColumnWhitener CreateMeanWhitener()
    {
        BlockedFactor factor = expectedFactor ?? posterior.Factor(posterior.Expected);
        double root = Math.Sqrt(ScoreScale);
        return (column, whitened) =>
        {
            Data.Layout.Sorted(column).CopyTo(whitened);
            factor.Whiten(whitened);
            TensorPrimitives.Multiply(whitened, root, whitened);
        };
    }

    /// <param name="parameters">The response's.</param>
    /// <param name="curvature">The rows' W.</param>
    /// <param name="information">The factor of I + A'WA.</param>
    /// <param name="observed">The same from the observed information, which gives the mode's derivative.</param>
    private void Score(double[] parameters, double[] curvature, BlockedFactor information, BlockedFactor observed)
    {
        int predictors = Data.Distribution.FurtherPredictors;
        int arguments = Data.Distribution.ArgumentCount;
        Matrix projected = information.Projected;
        Matrix loadings = posterior.Loadings;
        double[] drift = new double[pattern.Size];
        double[] pull = new double[pattern.Rows];
        double[] parameterScores = new double[parameters.Length];
        HasExtremeRows = false;
        LogLikelihood =
            Data.Constant(.., parameters, parameterScores)
            - (Kernels.SumOfSquares(posterior.Mode) + information.LogDeterminant) / 2;
        for (int row = 0; row < pattern.Rows; row++)
        {
            Span<ArgumentDerivatives<double>> ofRow = further.AsSpan(row * arguments, arguments);
            RowDensity density = posterior.Density(row, ofRow);
            double leverage = -Kernels.ShortDot(projected.Row(row), loadings.Row(row)) / 2;
            pull[row] = leverage * density.CurvatureSlope;
            Kernels.ScatterScaled(drift, pattern.Entries(row), pull[row], loadings.Row(row));
            LogLikelihood += density.Kernel;
            HasExtremeRows |= density.Variance < Data.ExtremeVariance;

            // From here on, Kernel holds the whole derivative with the mode held fixed.
            foreach (ref ArgumentDerivatives<double> argument in ofRow)
                argument.Kernel += leverage * argument.Curvature;
        }

        observed.Solve(drift);
        var loadingScores = new Matrix(pattern.Rows, pattern.Width);
        for (int row = 0; row < pattern.Rows; row++)
        {
            int dataRow = Data.Layout.RowAt(row);
            double along = posterior.Along(row, drift);
            double score = posterior.Scores[row];
            double total = score + pull[row] - posterior.Observed[row] * along;
            RowScores[dataRow] = total;
            for (int a = 0; a < arguments; a++)
            {
                ArgumentDerivatives<double> argument = further[row * arguments + a];
                if (a < predictors)
                    RowScores[(a + 1) * pattern.Rows + dataRow] = argument.Kernel + along * argument.Score;
                else
                    parameterScores[a - predictors] += argument.Kernel + along * argument.Score;
            }
            ReadOnlySpan<int> effects = pattern.Entries(row);
            for (int e = 0; e < effects.Length; e++)
            {
                loadingScores[row, e] =
                    total * posterior.Mode[effects[e]] + score * drift[effects[e]] - curvature[row] * projected[row, e];
            }
        }
        double multiplier = ScoreScale;
        TensorPrimitives.Multiply(RowScores, multiplier, RowScores);
        Matrix scaleScore = random.ScaleScore(entries, loadingScores);
        Variances.ChainScores(scaleScore, parameterScores, multiplier / Divisor, NuisanceScores);
    }
}
