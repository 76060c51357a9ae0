using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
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

    // For each argument and sorted row: the derivative with the mode held fixed, and that of the row's score.
    private readonly Matrix argumentSlopes;
    private readonly Matrix argumentScores;

    // From the expected information, where that differs from the observed.
    private BlockedFactor? expectedFactor;

    // The one whose determinant the approximation takes.
    private BlockedFactor? information;

    public BlockedLaplace(GeneralizedData data, Workers workers)
        : this(data, new(data.Design, data.Layout, data.RowWeights, isFiltered: false, workers), workers) { }

    private BlockedLaplace(GeneralizedData data, BlockedDesign random, Workers workers)
        : base(data, random.Terms, workers)
    {
        this.random = random;
        pattern = random.Pattern;
        posterior = new BlockedPosterior(data, random.Solver, pattern, workers);
        entries = random.Entries(weighted: false);
        argumentSlopes = new Matrix(data.Distribution.ArgumentCount, pattern.Rows);
        argumentScores = argumentSlopes.Clone();
    }

    public override double ObjectiveRounding => base.ObjectiveRounding + random.Solver.LogLikelihoodSlack / Divisor;

    public override CarriedEffects? Carried => random.Carried(Variances.Scale(), posterior.Mode);

    protected override int MeanWhitenedLength => pattern.Rows + pattern.Size;

    public override bool Evaluate(double[] linear)
    {
        double[] parameters = Variances.OfResponse;
        if (posterior.FindMode(linear, random.Loadings(entries, Variances.Scale()), parameters) is not { } observed)
            return false;
        bool takesObserved = Data.Distribution.UsesObservedInformation;
        expectedFactor = takesObserved || IsCanonical() ? null : posterior.Factor(posterior.Expected, expectedFactor);
        information = expectedFactor ?? observed;
        Score(parameters, takesObserved ? posterior.Observed : posterior.Expected, observed);
        return double.IsFinite(LogLikelihood + Kernels.SumOfSquares(NuisanceScores));
    }

    public override FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        FittedModel fit = base.Describe(model, estimate);
        if (Data.Design.Smooths.Length > 0)
        {
            BlockedFactor expected = posterior.Factor(posterior.Expected, null);
            void Sort(double[] column, Span<double> sorted) => Data.Layout.Sort(column, sorted);
            var curves = new PenalizedCurves(random, Variances.Scale(rounded: true), expected, 1, Sort);
            fit = curves.AddTo(fit, posterior.Mode);
        }
        return Data.Design.Random.Length > 1 || !random.Solver.IsExact ? fit.WithSolver(information!.Report()) : fit;
    }

    protected override RandomEffects[] DescribeRandom() =>
        random.Describe(Variances.Scale(rounded: true), 1, posterior.Mode);

    protected override ColumnWhitener CreateMeanWhitener()
    {
        BlockedFactor factor = Data.Distribution.UsesObservedInformation
            ? posterior.Factor(posterior.Expected, null)
            : information!;
        factor.IsKept = true;
        double root = Math.Sqrt(ScoreScale);
        return (column, whitened) =>
        {
            Data.Layout.Sorted(column).CopyTo(whitened);
            factor.Whiten(whitened, []);
            TensorPrimitives.Multiply(whitened, root, whitened);
        };
    }

    private bool IsCanonical()
    {
        for (int row = 0; row < pattern.Rows; row++)
        {
            if (!(Math.Abs(posterior.Expected[row] - posterior.Observed[row]) <= 1e-12 * posterior.Expected[row]))
                return false;
        }
        return true;
    }

    /// <summary>
    /// Returns the sum of the rows' kernels. It takes the derivative of the log-likelihood in each row's curvature, and
    /// turns that into the one in the row's linear predictor.
    /// </summary>
    private double SumRows(double[] pull)
    {
        int arguments = argumentSlopes.Rows;
        double[] kernels = new double[pattern.Rows];
        HasExtremeRows = false;
        for (int row = 0; row < pattern.Rows;)
        {
            Span<LaneRow> chunk = posterior.Chunk(row);
            for (int j = 0; j < chunk.Length; j++, row += Vector<double>.Count)
            {
                Vector<double> leverage = Lanes.Load(pull, row);
                Lanes.Store(leverage * chunk[j].CurvatureSlope, pull, row);
                Lanes.Store(chunk[j].Kernel, kernels, row);
                HasExtremeRows |= Vector.LessThanAny(chunk[j].Variance, new Vector<double>(Data.ExtremeVariance));
                for (int a = 0; a < arguments; a++)
                {
                    ArgumentDerivatives argument = posterior.Further[j * arguments + a];
                    Lanes.Store(argument.Kernel + leverage * argument.Curvature, argumentSlopes.Row(a), row);
                    Lanes.Store(argument.Score, argumentScores.Row(a), row);
                }
            }
        }
        return kernels.Sum();
    }

    /// <param name="parameters">The response's.</param>
    /// <param name="curvature">The rows' W.</param>
    /// <param name="observed">The factor from the observed information, which gives the mode's derivative.</param>
    private void Score(double[] parameters, double[] curvature, BlockedFactor observed)
    {
        int predictors = Data.Distribution.FurtherPredictors;
        Matrix projected = information!.Projected;
        Matrix loadings = posterior.Loadings;
        double[] drift = new double[pattern.Size];
        double[] pull = new double[pattern.Rows];
        for (int row = 0; row < pattern.Rows; row++)
            pull[row] = -Kernels.ShortDot(projected.Row(row), loadings.Row(row)) / 2;
        double[] pulled = [.. posterior.Mode];
        random.Solver.SolvePrior(pulled);
        LogLikelihood =
            Constants.At(parameters)
            + SumRows(pull)
            - (Kernels.Dot(posterior.Mode, pulled) + information.LogDeterminant) / 2;
        double[] parameterScores = new double[parameters.Length];
        Constants.AddScores(parameterScores);
        for (int row = 0; row < pattern.Rows; row++)
            Kernels.ScatterScaled(drift, pattern.Entries(row), pull[row], loadings.Row(row));
        observed.Solve(drift);

        var loadingScores = new Matrix(pattern.Rows, pattern.Width);
        for (int row = 0; row < pattern.Rows; row++)
        {
            int dataRow = Data.Layout.RowAt(row);
            double along = posterior.Along(row, drift);
            double score = posterior.Scores[row];
            double total = score + pull[row] - posterior.Observed[row] * along;
            RowScores[dataRow] = total;
            for (int first = 0; first < LinearAtModes.Length; first += pattern.Rows)
                LinearAtModes[first + dataRow] = posterior.Linear[first + row];
            for (int a = 0; a < argumentSlopes.Rows; a++)
            {
                double slope = argumentSlopes[a, row] + along * argumentScores[a, row];
                if (a < predictors)
                    RowScores[(a + 1) * pattern.Rows + dataRow] = slope;
                else
                    parameterScores[a - predictors] += slope;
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
