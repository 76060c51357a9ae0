using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Crossed;

/// <summary>
/// The normal likelihood with several grouping factors, with sigma^2 profiled out. Scores are multiplied by sigma^2,
/// which puts lambda on the scale of the single-factor models.
/// </summary>
internal sealed class CrossedNormal : IGeneralizedModel
{
    private readonly GeneralizedData data;
    private readonly Workers workers;
    private readonly double[] factoredAt;
    private SubjectRows layout;
    private Matrix entries;
    private BlockedFactor? factor;

    public CrossedNormal(GeneralizedData data, BlockedDesign random, SerialCorrelation? serial, Workers workers)
    {
        (this.data, Random, Serial, this.workers, layout) = (data, random, serial, workers, data.Layout);
        data.Design.RequireReplication();
        Variances = new VarianceParameters(random.Blocks, serial is not null);
        (factoredAt, RowScores, SpareRows) = (new double[Variances.Values.Length], new double[Rows], random.SpareRows);
        (entries, NuisanceScores) = (random.Entries(weighted: true), new double[factoredAt.Length]);
    }

    public BlockedDesign Random { get; }

    public SerialCorrelation? Serial { get; }

    public VarianceParameters Variances { get; }

    /// <summary>Columns to integrate out, which makes this the restricted likelihood.</summary>
    public ScaledColumn[] Restricted { get; init; } = [];

    /// <summary>Whether the covariance stays as it is set. sigma^2 does too, if it is given.</summary>
    public bool IsFixed { get; init; }

    public double? GivenVariance { get; init; }

    /// <summary>sigma^2 for a row of mean weight.</summary>
    public double Variance { get; private set; }

    /// <summary>The spherical random effects.</summary>
    public double[] Effects { get; private set; } = [];

    public double Divisor => Rows;

    public double Unit => Math.Sqrt(Variance);

    public double Objective => -LogLikelihood / Divisor;

    public double ScoreScale => Variance;

    public double ObjectiveRounding => data.LogLikelihoodRounding / Divisor;

    public double[] RowScores { get; }

    public double[] Nuisance => IsFixed ? [] : Variances.Values;

    public double[] NuisanceScores => IsFixed ? [] : field;

    public int Parameters => Variances.Values.Length + 1;

    public int SpareRows { get; }

    public bool RefitsCheaply => IsFixed;

    public bool FitsExactly => !(Unit > 1e-8 * data.Spread);

    public bool IsOnBoundary => Variances.IsOnBoundary;

    public bool HasExtremeRows => false;

    public bool HasScale => false;

    public int WhitenedLength => Rows + Random.Pattern.Size;

    public double LogLikelihood { get; private set; }

    public double Dispersion => Variance * data.RowWeights.Mean;

    private int Rows => data.Layout.Count;

    public bool Evaluate(double[] linear)
    {
        Factor();
        double[] residual = [.. data.Design.Response.Span];
        Kernels.AddScaled(residual, -1, linear);
        ScaledColumn[] columns = [.. Restricted, ScaledColumn.Of(residual)];
        double[][] vectors = Whitened(columns);
        Effects = vectors[^1][Rows..WhitenedLength];
        layout.Scatter(vectors[^1].AsSpan(0, Rows).ToArray(), RowScores);

        // With the residual last, its pivot is its length once the restricted columns are projected out.
        Cholesky gram = Orthonormalize(vectors);
        double length = gram.Lower[Restricted.Length, Restricted.Length],
            squares = length * length,
            degrees = Rows - gram.Rank + 1,
            logDeterminant = factor!.LogDeterminant + (layout.Filter?.LogDeterminant ?? 0) - data.RowWeights.SumOfLogs;
        if (!(squares > 1e-22 * Rows * data.Spread * data.Spread))
            return false;
        for (int j = 0; j < Restricted.Length; j++)
            logDeterminant += gram.IsDropped(j) ? 0 : 2 * Math.Log(gram.Lower[j, j] / Restricted[j].Scale);
        Variance = GivenVariance ?? squares / degrees;
        LogLikelihood = -(degrees * Math.Log(2 * Math.PI * Variance) + squares / Variance + logDeterminant) / 2;
        if (!IsFixed)
            ScoreVariances(vectors, degrees);
        return double.IsFinite(LogLikelihood);
    }

    public void Reparametrize()
    {
        if (Variances.Repivot())
            factor = null;
    }

    public VarianceState Save() => Variances.Save();

    public void Restore(VarianceState saved)
    {
        if (!saved.Matches(Variances.Save()))
            factor = null;
        Variances.Restore(saved);
    }

    public FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        CoefficientCovariance errors = model.CovarianceAt(estimate);
        FittedModel fit = estimate
            .Describe(data.Design)
            .WithCovariance(estimate.IsShrunken ? null : errors.FromCurvature())
            .WithRandom(Random.Describe(Variances.Scale(rounded: true), Variance, Effects), Variances.IsSingular) with
        {
            Parameters = [data.Family.Describe(estimate.Dispersion)],
            Details = new() { LikelihoodScale = false },
        };
        return Serial is null ? fit : fit.WithSerial(data.Layout, data.RowWeights, Serial, Variances.Values[^1]);
    }

    public PathRow Describe(PathRow row, Estimate point) =>
        row with
        {
            LambdaScales = (row.Lambda, row.Lambda * data.RowWeights.Mean / point.Dispersion),
            Dispersion = point.Dispersion,
        };

    public ColumnWhitener CreateWhitener()
    {
        (SubjectRows rows, BlockedFactor own) = (layout, factor!);
        return (column, whitened) =>
        {
            rows.Gather(ScaledColumn.Of(column.ToArray()), 0, whitened[..Rows]);
            own.Whiten(whitened);
        };
    }

    private void Factor()
    {
        if (factor is not null && factoredAt.SequenceEqual(Variances.Values))
            return;
        Variances.Values.CopyTo(factoredAt, 0);
        factor = null;
        if (Serial is not null)
        {
            layout = data.Layout with { Filter = Serial.Filter(factoredAt[^1]) };
            entries = Random.Entries(weighted: true, layout.Filter);
        }
        factor = new BlockedFactor(Random.Pattern, Random.Loadings(entries, Variances.Scale()), null, workers);
    }

    // Under serial errors each vector also carries its column unfiltered, for the score of the correlation.
    private double[][] Whitened(ScaledColumn[] columns)
    {
        Limits.RequireMemory(2.0 * columns.Length * WhitenedLength, "REML");
        var vectors = new double[columns.Length][];
        workers.For(columns.Length, 20.0 * columns.Length * Rows, j =>
        {
            double[] own = vectors[j] = new double[WhitenedLength + (Serial is null ? 0 : Rows)];
            layout.Gather(columns[j], 0, own.AsSpan(0, Rows));
            factor!.Whiten(own);
            if (Serial is not null)
                data.Layout.Gather(columns[j], 0, own.AsSpan(WhitenedLength));
        });
        return vectors;
    }

    private Cholesky Orthonormalize(double[][] vectors)
    {
        var gram = new Cholesky(vectors.Length);
        CrossProduct.AddLower(vectors, 0, vectors.Length, WhitenedLength, gram.Lower, workers);
        gram.Factor(vectors.Length, workers: workers);
        for (int j = 0; j < vectors.Length; j++)
        {
            workers.Poll();
            for (int k = 0; k < j; k++)
                Kernels.AddScaled(vectors[j], -gram.Lower[j, k], vectors[k]);
            Kernels.CentreAndScale(vectors[j], 0, gram.IsDropped(j) ? 0 : 1 / gram.Lower[j, j], vectors[j]);
        }
        return gram;
    }

    // A vector's squared length changes with a row's loadings by -2 * its residual * the effects, since it is a
    // minimum.
    private void ScoreVariances(double[][] vectors, double degrees)
    {
        double Share(int j) => j < Restricted.Length ? 1 : degrees;
        Matrix loadingScores = factor!.Projected * -1;
        foreach ((int j, double[] own) in vectors.Index())
        {
            for (int row = 0; row < Rows; row++)
            {
                ReadOnlySpan<int> effects = Random.Pattern.Entries(row);
                for (int e = 0; e < effects.Length; e++)
                    loadingScores[row, e] += Share(j) * own[row] * own[Rows + effects[e]];
            }
        }
        Variances.ChainScores(Random.ScaleScore(entries, loadingScores), 0, Variance / Rows, NuisanceScores);
        if (Serial is null)
            return;

        // The likelihood is linearised in the filter, which alone is differenced.
        const double Difference = 1e-5;
        double Linearised(double parameter)
        {
            SerialFilter filter = Serial.Filter(parameter);
            Matrix loadings = Random.Loadings(Random.Entries(weighted: true, filter), Variances.Scale());
            double sum = Kernels.Dot(loadings.Cells, loadingScores.Cells) - filter.LogDeterminant / 2;
            foreach ((int j, double[] own) in vectors.Index())
            {
                double[] filtered = own[WhitenedLength..];
                filter.Apply(0, filtered);
                sum -= Share(j) * Kernels.Dot(filtered, own.AsSpan(0, Rows));
            }
            return sum;
        }
        double change = Linearised(factoredAt[^1] + Difference) - Linearised(factoredAt[^1] - Difference);
        NuisanceScores[^1] = Variance / Rows * change / (2 * Difference);
    }
}
