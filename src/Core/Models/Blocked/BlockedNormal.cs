using System.Numerics.Tensors;
using MixedLasso.Covariance;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Blocked;

/// <summary>
/// The normal likelihood with any grouping factors and errors, with sigma^2 profiled out. Scores are multiplied by
/// sigma^2, which puts lambda on the scale of the single-factor models.
/// </summary>
internal sealed class BlockedNormal : IGeneralizedModel
{
    private const double StartingDeviation = 0.5;
    private const string AtBound =
        "Boundary fit: the related effects take all of the variance, and the residual is held at 1e-4 of it.";

    private readonly GeneralizedData data;
    private readonly BlockedDesign random;
    private readonly IResidualStructure errors;
    private readonly Workers workers;
    private readonly double[] factoredAt;
    private readonly double[] residual;
    private readonly Matrix loadingScores;
    private readonly ErrorScores errorScores;
    private readonly int spareRows;
    private SubjectRows layout;
    private Matrix entries;
    private BlockedFactor? factor;
    private SharedDeterminant? shared;
    private BlockedWhitener? whitener;
    private Matrix? determinantSlope;
    private double effectsDeterminant;
    private double errorsDeterminant;
    private bool isFactored;

    // The spherical random effects.
    private double[] effects = [];
    private double[][] lastVectors = [];
    private Cholesky gram = new(0);
    private NormalLikelihood likelihood;

    public BlockedNormal(GeneralizedData data, BlockedDesign random, IResidualStructure errors, Workers workers)
    {
        this.data = data;
        this.random = random;
        this.errors = errors;
        this.workers = workers;
        layout = data.Layout;
        data.Design.RequireReplication();
        Variances = new VarianceParameters(random.Terms.Blocks(), errors.Parameters) { Bounded = random.Unreplicated };
        Variances.Restore(UsualStart(random, errors));
        factoredAt = new double[Variances.Values.Length];
        NuisanceScores = new double[factoredAt.Length];
        RowScores = new double[Rows];
        residual = new double[Rows];
        spareRows = random.SpareRows;
        loadingScores = new Matrix(Rows, random.Pattern.Width);
        entries = errors.Parameters == 0 ? random.Entries(weighted: true) : new Matrix(0, 0);
        errorScores = new ErrorScores(random, errors);
    }

    public VarianceParameters Variances { get; }

    /// <summary>Columns whose coefficients are set to suit the variances at each evaluation.</summary>
    public ScaledColumn[] Profiled { get; set; } = [];

    /// <summary>Whether those are integrated out, which makes this the restricted likelihood.</summary>
    public bool IsRestricted { get; init; }

    /// <summary>The last evaluation, as a <see cref="NormalProfile"/> gives it.</summary>
    public (NormalLikelihood Likelihood, Cholesky Products) Profile => (likelihood, gram);

    /// <summary>Whether the covariance stays as it is set. sigma^2 does too, if it is given.</summary>
    public bool IsFixed { get; init; }

    public double? GivenVariance { get; init; }

    /// <summary>See <see cref="Satterthwaite.CovarianceSlopes"/>.</summary>
    public bool KeepsCovarianceSlopes { get; init; }

    /// <summary>Of a path's fits. Given that, those with nearly the same variances share a factorization.</summary>
    public double? Tolerance { get; init; }

    /// <summary>sigma^2 for a row of mean weight.</summary>
    public double Variance { get; private set; }

    public double Divisor => Rows;

    public double Unit => Math.Sqrt(ScoreScale);

    public double Objective => -LogLikelihood / Divisor;

    public double ScoreScale =>
        HasGeometricScale ? Variance * Math.Exp((effectsDeterminant + errorsDeterminant) / Rows) : Variance;

    public bool MinimizesScale => HasGeometricScale && !IsFixed;

    public double ObjectiveRounding => (data.LogLikelihoodRounding + LogLikelihoodSlack) / Divisor;

    public double LogLikelihoodSlack => random.Solver.LogLikelihoodSlack;

    public double[] RowScores { get; }

    public double[] Nuisance => IsFixed ? [] : Variances.Values;

    public double[] NuisanceScores => IsFixed ? [] : field;

    public bool IsLinear => true;

    public bool BicCountsRows => IsFixed;

    public int Parameters => Variances.Values.Length + 1;

    public int SpareRows => IsFixed ? spareRows : Math.Min(spareRows, errors.SpareRows);

    public bool FitsExactly => !(Unit > 1e-8 * data.Spread);

    public bool IsOnBoundary => Variances.IsSingular || Variances.IsAtBound || errors.IsOnBoundary(Variances.Further);

    public bool HasExtremeRows => false;

    public bool HasScale => false;

    public int WhitenedLength => Rows + random.Pattern.Size;

    public double LogLikelihood { get; private set; }

    public double Dispersion => Variance * data.RowWeights.Mean;

    public CarriedEffects? Carried => random.Carried(Variances.Factor, effects);

    private int Rows => data.Layout.Count;

    // Where sigma^2 can vanish, or trades off with a correlation that is being estimated, the lasso's equations can
    // cycle. With the geometric mean of the covariance's eigenvalues in its place, they are those of one objective.
    private bool HasGeometricScale => Variances.Bounded.Length > 0 || (errors.Parameters > 0 && !IsFixed);

    // A vector holds its whitened column, then under a residual structure the column unfiltered, and then any related
    // effects as they load on the rows. The scores need those.
    private int UnfilteredEnd => WhitenedLength + (errors.Parameters == 0 ? 0 : Rows);

    private int EffectsStart => random.Solver.Prior is null ? Rows : UnfilteredEnd;

    public static VarianceState UsualStart(BlockedDesign random, IResidualStructure errors) =>
        VarianceState.Spherical(
            random.Terms.FirstEffect(random.Terms.Length),
            StartingDeviation,
            errors.Starts[0].Errors
        );

    public bool Evaluate(double[] linear)
    {
        Factor();
        TensorPrimitives.Subtract(data.Design.Response.Span, linear, residual);
        ScaledColumn[] columns = [.. Profiled, ScaledColumn.Of(residual)];
        double[][] vectors = Whitened(columns);
        effects = vectors[^1].AsSpan(EffectsStart, random.Pattern.Size).ToArray();
        vectors[^1].AsSpan(0, Rows).CopyTo(residual);
        layout.Scatter(residual, RowScores);

        // With the residual last, its pivot is its length once the profiled columns are projected out.
        gram = Orthonormalize(vectors);
        double length = gram.Lower[Profiled.Length, Profiled.Length];
        double squares = length * length;
        double degrees = IsRestricted ? Rows - gram.Rank + 1 : Rows;
        double logDeterminant = effectsDeterminant + errorsDeterminant - data.RowWeights.SumOfLogs;
        if (!(squares > 1e-22 * Rows * data.Spread * data.Spread))
            return false;
        for (int j = 0; j < Profiled.Length && IsRestricted; j++)
            logDeterminant += gram.IsDropped(j) ? 0 : 2 * Math.Log(gram.Lower[j, j] / Profiled[j].Scale);
        likelihood = new NormalLikelihood(degrees, squares, logDeterminant);
        Variance = GivenVariance ?? likelihood.Variance;
        LogLikelihood = likelihood.LogLikelihood(Variance);
        if (HasGeometricScale)
            TensorPrimitives.Multiply(RowScores, ScoreScale / Variance, RowScores);
        if (!IsFixed)
            ScoreVariances(IsRestricted ? vectors : vectors[^1..], degrees);
        return double.IsFinite(LogLikelihood);
    }

    public void Reparametrize()
    {
        isFactored &= !Variances.RepivotIfPoor();
    }

    public VarianceState Save() => Variances.Save();

    public void Restore(VarianceState saved)
    {
        isFactored &= saved.Matches(Variances.Save());
        Variances.Restore(saved);
    }

    public FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        CoefficientCovariance covariance = model.CovarianceAt(estimate);
        bool isSingular = Variances.IsSingularAmong(random.Terms.FirstEffect(data.Design.Random.Length));
        FittedModel fit = estimate
            .Describe(data.Design)
            .WithCovariance(estimate.IsShrunken ? null : covariance.FromCurvature())
            .WithRandom(random.Describe(Variances.RoundedFactor(), Variance, effects), isSingular) with
        {
            Parameters = [.. data.Distribution.Describe([estimate.Dispersion])],
            Details = new() { LikelihoodScale = false },
        };
        if (!estimate.IsShrunken)
        {
            // A covariance that is held fixed is REML's.
            var inference = new BlockedInference(data, random, errors, fit.FixedPart, restricted: IsFixed, workers);
            fit = inference.AddTo(fit, estimate, model.Columns, KeepsCovarianceSlopes);
        }
        if (data.Design.Smooths.Length > 0)
        {
            // A shared factor is only near these variances.
            BlockedFactor exact = random.Solver.Factor(random.Loadings(entries, Variances.Factor), null, null, workers);
            fit = new PenalizedCurves(random, Variances.RoundedFactor(), exact, Variance, Sort).AddTo(fit, effects);
        }
        fit = fit.WithErrors(errors, Variances.Further, data.RowWeights)
            .WithWarning(Variances.IsAtBound ? AtBound : null);
        return data.Design.Random.Length > 1 || !random.Solver.IsExact ? fit.WithSolver(factor!.Report()) : fit;
    }

    public PathRow Describe(PathRow row, Estimate point) =>
        row with { LambdaScales = (row.Lambda, row.Lambda / point.ScoreScale), Dispersion = point.Dispersion };

    public ColumnWhitener CreateWhitener()
    {
        SubjectRows rows = layout;
        BlockedWhitener kept = whitener!;
        double root = Math.Sqrt(ScoreScale / Variance);
        factor!.IsKept = true;
        return (column, whitened) =>
        {
            rows.Gather(ScaledColumn.Of(column.ToArray()), 0, whitened[..Rows]);
            kept(whitened, []);
            if (root != 1)
                TensorPrimitives.Multiply(whitened, root, whitened);
        };
    }

    private void Sort(double[] column, Span<double> sorted) => layout.Gather(ScaledColumn.Of(column), 0, sorted);

    private void Factor()
    {
        if (isFactored && factoredAt.SequenceEqual(Variances.Values))
            return;
        Variances.Values.CopyTo(factoredAt, 0);
        isFactored = true;
        if (Tolerance is double tolerance && errors.Parameters == 0 && random.Solver.Prior?.IsBordered != true)
        {
            shared ??= new SharedDeterminant(random, entries, Variances, tolerance, workers);
            (effectsDeterminant, determinantSlope, whitener) = shared.Evaluate();
            factor = shared.Factor;
            return;
        }
        if (errors.Parameters > 0)
        {
            layout = data.Layout with { Filter = errors.Filter(Variances.Further) };
            entries = random.Entries(weighted: true, layout.Filter);
            errorsDeterminant = layout.Filter?.LogDeterminant ?? 0;
        }
        factor = random.Solver.Factor(random.Loadings(entries, Variances.Factor), null, factor, workers);
        (effectsDeterminant, whitener) = (factor.LogDeterminant, factor.Whiten);
    }

    private double[][] Whitened(ScaledColumn[] columns)
    {
        if (lastVectors.Length != columns.Length)
        {
            Limits.RequireMemory(2.0 * columns.Length * WhitenedLength, "REML");
            lastVectors = new double[columns.Length][];
        }
        double[][] vectors = lastVectors;
        workers.For(columns.Length, 20.0 * columns.Length * Rows, j =>
        {
            double[] vector = vectors[j] ??= new double[Math.Max(UnfilteredEnd, EffectsStart + random.Pattern.Size)];
            layout.Gather(columns[j], 0, vector.AsSpan(0, Rows));
            whitener!(vector, vector.AsSpan(UnfilteredEnd));
            if (errors.Parameters > 0)
                data.Layout.Gather(columns[j], 0, vector.AsSpan(WhitenedLength..UnfilteredEnd));
        });
        return vectors;
    }

    private Cholesky Orthonormalize(double[][] vectors)
    {
        var products = new Cholesky(vectors.Length);
        CrossProduct.AddLower(vectors, 0, vectors.Length, WhitenedLength, products.Lower, workers);
        products.Factor(vectors.Length, workers: workers);

        // Only the variances' scores need the vectors themselves.
        for (int j = 0; j < vectors.Length && !IsFixed; j++)
        {
            workers.Poll();
            for (int k = 0; k < j; k++)
                Kernels.AddScaled(vectors[j], -products.Lower[j, k], vectors[k]);
            Kernels.CentreAndScale(vectors[j], 0, products.IsDropped(j) ? 0 : 1 / products.Lower[j, j], vectors[j]);
        }
        return products;
    }

    // A vector's squared length changes with a row's loadings by -2 * its residual * the effects, since it is a
    // minimum.
    private void ScoreVariances(double[][] vectors, double degrees)
    {
        double Share(int j) => j < vectors.Length - 1 ? 1 : degrees;
        int effectsStart = EffectsStart;
        loadingScores.Cells.Clear();
        if (determinantSlope is null)
            Kernels.AddScaled(loadingScores.Cells, -1, factor!.Projected.Cells);
        foreach ((int j, double[] vector) in vectors.Index())
        {
            for (int row = 0; row < Rows; row++)
            {
                ReadOnlySpan<int> loaded = random.Pattern.Entries(row);
                for (int e = 0; e < loaded.Length; e++)
                    loadingScores[row, e] += Share(j) * vector[row] * vector[effectsStart + loaded[e]];
            }
        }
        Matrix scaleScore = random.ScaleScore(entries, loadingScores);
        if (determinantSlope is not null)
            Kernels.AddScaled(scaleScore.Cells, -1, determinantSlope.Cells);
        Variances.ChainScores(scaleScore, ScoreScale / Rows, NuisanceScores);
        if (errors.Parameters == 0)
            return;

        FilterForm FormOf(double[] vector, int j)
        {
            double[] left = vector[..Rows];
            TensorPrimitives.Multiply(left, -Share(j), left);
            return new(left, vector[WhitenedLength..UnfilteredEnd]);
        }
        double[] slopes = errorScores.Of(Variances, [.. vectors.Select(FormOf)], loadingScores);
        TensorPrimitives.Multiply(slopes, ScoreScale / Rows, NuisanceScores.AsSpan(Variances.Cells.Length));
    }
}
