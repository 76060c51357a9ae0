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
    private const int MostSteps = 100;

    private readonly GeneralizedData data;
    private readonly Workers workers;
    private readonly BlockedDesign random;
    private readonly FactorPattern pattern;
    private readonly Matrix entries;
    private readonly Mean[] means;
    private readonly double[] scores,
        expected,
        observed,
        gradient;
    private Matrix loadings = new(0, 0);
    private BlockedFactor? expectedFactor;

    public BlockedLaplace(GeneralizedData data, Workers workers)
        : this(data, new(data.Design, data.Layout, data.RowWeights, isFiltered: false, workers), workers) { }

    private BlockedLaplace(GeneralizedData data, BlockedDesign random, Workers workers)
        : base(data, random.Terms)
    {
        (this.data, this.workers, this.random) = (data, workers, random);
        (pattern, entries) = (random.Pattern, random.Entries(weighted: false));
        (means, scores) = (new Mean[pattern.Rows], new double[pattern.Rows]);
        (expected, observed) = (new double[pattern.Rows], new double[pattern.Rows]);
        (Effects, gradient) = (new double[pattern.Size], new double[pattern.Size]);
    }

    private double[] Effects { get; }

    public override int WhitenedLength => pattern.Rows + pattern.Size;

    public override bool Evaluate(double[] linear)
    {
        loadings = random.Loadings(entries, Variances.Scale());
        if (FindMode(data.Layout.Sorted(linear)) is not { } observedFactor)
            return false;
        bool canonical = expected.Zip(observed).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-12 * pair.First);
        expectedFactor = canonical ? observedFactor : Factor(expected);
        HasExtremeRows = Array.Exists(means, mean => data.Family.Variance(mean, 1) < data.ExtremeVariance);
        Score(expectedFactor, observedFactor);
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    protected override RandomEffects[] DescribeRandom() => random.Describe(Variances.Scale(rounded: true), 1, Effects);

    public override ColumnWhitener CreateWhitener()
    {
        BlockedFactor own = expectedFactor!;
        return (column, whitened) =>
        {
            data.Layout.Sorted(column).CopyTo(whitened);
            own.Whiten(whitened);
        };
    }

    private BlockedFactor Factor(double[] weights) => new(pattern, loadings, [.. weights], workers);

    private double Along(int row, double[] effects) =>
        Kernels.GatheredDot(loadings.Row(row), effects, pattern.Entries(row));

    /// <summary>Returns the factor of the observed information at the mode, or null if there is none.</summary>
    private BlockedFactor? FindMode(double[] linear)
    {
        // A fit that ran away leaves a mode from which there is no way back.
        if (Climb(linear) is { } factor)
            return factor;
        Array.Clear(Effects);
        return Climb(linear);
    }

    private BlockedFactor? Climb(double[] linear)
    {
        if (!EvaluateRows(linear))
            return null;
        for (int iteration = 0; iteration < MostSteps; iteration++)
        {
            workers.Poll();
            BlockedFactor factor = Factor(observed);
            factor = double.IsFinite(factor.LogDeterminant) ? factor : Factor(expected);
            double[] step = [.. gradient],
                start = [.. Effects];
            factor.Solve(step);
            double decrement = Kernels.Dot(gradient, step);
            if (!(decrement > 1e-20 * pattern.Size))
                return factor;
            double Excess(int row) =>
                Math.Abs(Along(row, step)) / (HasPole ? Link.ShareOfPole / Math.Abs(means[row].Value) : Link.LongStep);
            double excess = HasScale || HasPole ? Enumerable.Range(0, pattern.Rows).Max(Excess) : 0;
            for (double first = Math.Min(1, 1 / excess), length = first; ; length /= 2)
            {
                start.CopyTo(Effects, 0);
                Kernels.AddScaled(Effects, length, step);
                if (EvaluateRows(linear) && Kernels.Dot(gradient, step) > -0.8 * decrement)
                    break;
                if (length > first * Link.ShortestStep)
                    continue;

                // No step is left: the gradient is rounding, or the mode lies on the link's edge.
                start.CopyTo(Effects, 0);
                return decrement < 1e-12 * pattern.Size && EvaluateRows(linear) ? factor : null;
            }
        }
        return null;
    }

    private bool EvaluateRows(double[] linear)
    {
        double dispersion = Dispersion;
        Kernels.CentreAndScale(Effects, 0, -1, gradient);
        for (int row = 0; row < means.Length; row++)
        {
            Mean mean = means[row] = data.Link.At(linear[row] + Along(row, Effects));
            RowDerivatives own = data.Derivatives(row, mean, dispersion);
            if (!(own.Variance > 0))
                return false;
            (scores[row], expected[row], observed[row]) = (own.Score, own.Expected, own.Observed);
            Kernels.ScatterScaled(gradient, pattern.Entries(row), scores[row], loadings.Row(row));
        }
        return double.IsFinite(Kernels.SumOfSquares(gradient));
    }

    private void Score(BlockedFactor information, BlockedFactor observedFactor)
    {
        (Family family, double dispersion, Matrix projected) = (data.Family, Dispersion, information.Projected);
        double[] drift = new double[pattern.Size],
            pull = new double[pattern.Rows];
        (double constant, double dispersionScore) = data.Constant(0, pattern.Rows, dispersion);
        LogLikelihood = constant - (Kernels.SumOfSquares(Effects) + information.LogDeterminant) / 2;
        foreach ((int row, Mean mean) in means.Index())
        {
            double leverage = -Kernels.ShortDot(projected.Row(row), loadings.Row(row)) / 2;
            RowDerivatives own = data.Derivatives(row, mean, dispersion);
            pull[row] = leverage * own.ExpectedSlope;
            Kernels.ScatterScaled(drift, pattern.Entries(row), pull[row], loadings.Row(row));
            LogLikelihood += data.Weights[row] * family.Kernel(data.Response[row], mean, dispersion);
            if (family.HasDispersion)
            {
                dispersionScore +=
                    data.Weights[row] * family.KernelScore(data.Response[row], mean, dispersion)
                    - leverage * expected[row] * family.VarianceScore(mean, dispersion);
            }
        }

        observedFactor.Solve(drift);
        var loadingScores = new Matrix(pattern.Rows, pattern.Width);
        for (int row = 0; row < pattern.Rows; row++)
        {
            double along = Along(row, drift),
                total = RowScores[data.Layout.RowAt(row)] = scores[row] + pull[row] - observed[row] * along;
            if (family.HasDispersion)
                dispersionScore -= along * scores[row] * family.VarianceScore(means[row], dispersion);
            ReadOnlySpan<int> effects = pattern.Entries(row);
            for (int e = 0; e < effects.Length; e++)
            {
                loadingScores[row, e] =
                    total * Effects[effects[e]] + scores[row] * drift[effects[e]] - expected[row] * projected[row, e];
            }
        }
        Variances.ChainScores(random.ScaleScore(entries, loadingScores), dispersionScore, 1 / Divisor, NuisanceScores);
    }
}
