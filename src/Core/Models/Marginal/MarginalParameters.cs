using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// What the <see cref="VarianceParameters"/> of a generalized mixed model stand for. A scale is held by its logarithm.
/// A dispersion that may be zero is held by its root, like a standard deviation.
/// </summary>
internal sealed class MarginalParameters
{
    private const double StartingDeviation = 0.5;

    private readonly bool hasDispersion,
        isScale;
    private readonly double firstScale = 1,
        linearUnit = 1;

    public MarginalParameters(GeneralizedData data, Term[] blocks)
    {
        Family family = data.Family;
        (hasDispersion, isScale) = (family.HasDispersion, family.DispersionIsScale);
        Vector = new VarianceParameters(blocks, hasDispersion ? 1 : 0);
        double[] further = hasDispersion ? [isScale ? 0 : StartingDeviation] : [];
        Vector.Restore(VarianceState.Spherical(Vector.Effects, StartingDeviation, further));
        Mean mean = data.Link.At(data.Link.Of(data.MeanResponse));
        if (isScale)
            firstScale = data.NullDispersion;
        if (!data.Link.HasScale || isScale)
            linearUnit = Math.Sqrt(firstScale * family.Variance(mean, 1) / data.RowWeights.Mean) / Math.Abs(mean.Slope);
    }

    public VarianceParameters Vector { get; }

    public double Dispersion =>
        !hasDispersion ? 1
        : isScale ? firstScale * Math.Exp(Vector.Further[0])
        : Vector.Further[0] * Vector.Further[0];

    public bool IsOnBoundary => Vector.IsSingular || (hasDispersion && !isScale && Dispersion < 1e-8);

    /// <summary>Lambda, whose square is the covariance of the standardized random effects.</summary>
    public Matrix Scale(bool rounded = false) => (rounded ? Vector.RoundedFactor() : Vector.Factor) * linearUnit;

    /// <summary>Turns derivatives in Lambda and in the dispersion into a multiple of those in the vector.</summary>
    public void ChainScores(Matrix scaleScore, double dispersionScore, double multiplier, Span<double> scores)
    {
        Vector.ChainScores(scaleScore, multiplier * linearUnit, scores);
        if (hasDispersion)
            scores[^1] = multiplier * dispersionScore * (isScale ? Dispersion : 2 * Vector.Further[0]);
    }
}
