using System.Numerics.Tensors;
using MixedLasso.Covariance;
using MixedLasso.Covariance.Structures;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Partitioned;

/// <summary>
/// The normal likelihood of partitioned data on its stand-in rows, as one anchor at a time gives it, with sigma^2
/// profiled out. Scores are multiplied by sigma^2, which puts lambda on the scale of the fit in memory.
/// </summary>
internal sealed class SummedNormal(GeneralizedData data, PassResults passes) : IGeneralizedModel
{
    private readonly VarianceParameters variances = StartingVariances(passes);
    private readonly ColumnMoments moments = passes.Moments;
    private double[] residual = passes.Moments.CentredResponse;
    private Matrix? products;
    private double variance;

    public Anchor Anchor { get; private set; } = passes.Anchors.First;

    public double Divisor => data.Design.Observations;

    public double Unit => Math.Sqrt(variance);

    public double Objective => -LogLikelihood / Divisor;

    public double ScoreScale => variance;

    public double ObjectiveRounding => 1e-7;

    public double[] RowScores { get; } = new double[data.Design.Rows];

    public double[] Nuisance => variances.Values;

    public double[] NuisanceScores => field ??= new double[Nuisance.Length];

    public bool IsLinear => true;

    public int Parameters => Nuisance.Length + 1;

    public int SpareRows => passes.SpareRows;

    public bool FitsExactly => !(Unit > 1e-5 * data.Spread);

    public bool IsOnBoundary => variances.IsSingular;

    public bool HasExtremeRows => false;

    public bool HasScale => false;

    public int WhitenedLength => residual.Length;

    public double LogLikelihood { get; private set; }

    public double Dispersion => variance * moments.MeanWeight;

    public bool Evaluate(double[] linear)
    {
        if (Anchor.At(variances.Covariance) is not { } local)
            return false;
        TensorPrimitives.Subtract(data.Design.Response.Span, linear, RowScores);
        residual = moments.ToCoordinates(RowScores);
        products = local.Products;
        double[] weighted = products.Times(residual);
        TensorPrimitives.Divide(moments.ToRows(weighted), RowScores.Length, RowScores);
        double squares = Kernels.Dot(residual, weighted);
        var likelihood = new NormalLikelihood(Divisor, squares, local.LogDeterminant - moments.SumOfLogWeights);
        variance = likelihood.Variance;
        LogLikelihood = likelihood.LogLikelihood(variance);
        Matrix slope = local.Gradient(residual, 1 / variance) * variances.Factor;
        variances.ChainScores(slope, -variance / Divisor, NuisanceScores);
        return double.IsFinite(LogLikelihood);
    }

    public void Reparametrize() => variances.RepivotIfPoor();

    public VarianceState Save() => variances.Save();

    public void Restore(VarianceState saved) => variances.Restore(saved);

    /// <summary>Takes the anchor that is nearest to the last evaluation, if it reaches that far.</summary>
    public void MoveToNearest()
    {
        Anchor nearest = passes.Anchors.Nearest(variances.Covariance, residual);
        if (nearest != Anchor && nearest.At(variances.Covariance) is not null)
            Anchor = nearest;
    }

    /// <summary>Asks for another pass unless an anchor, which gave the last evaluation, is exact there.</summary>
    public void Require(Anchor used) => passes.Anchors.Require(used, variances.Factor, residual);

    public ColumnWhitener CreateWhitener()
    {
        Matrix upper = Cholesky.Of(products!, tolerance: 0).Lower.Transposed();
        return (column, whitened) => upper.Times(moments.ToCoordinates(column)).CopyTo(whitened);
    }

    public FittedModel Describe(ScoringModel model, Estimate estimate)
    {
        CoefficientCovariance covariance = model.CovarianceAt(estimate);
        Matrix factor = variances.RoundedFactor();
        Matrix modes = passes.ModesAt(factor, residual);
        return estimate
            .Describe(data.Design)
            .WithCovariance(estimate.IsShrunken ? null : covariance.FromCurvature())
            .WithRandom(passes.Random.Describe(factor, variance, _ => modes), variances.IsSingular) with
        {
            Parameters = [.. data.Distribution.Describe([estimate.Dispersion])],
            Details = new() { LikelihoodScale = false },
        };
    }

    public PathRow Describe(PathRow row, Estimate point) => row.OfNormalModel(point.Dispersion, moments.MeanWeight);

    private static VarianceParameters StartingVariances(PassResults passes)
    {
        var variances = new VarianceParameters(passes.Random.Blocks());
        variances.SetCovariance(passes.Anchors.First.Covariance);
        return variances;
    }
}
