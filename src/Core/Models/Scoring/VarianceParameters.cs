using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Scoring;

/// <summary>
/// The free cells of the random effects' factor F, and then the dispersion, as one vector of order 1. A scale is
/// held by its logarithm. A dispersion that may be zero is held by its root, like a standard deviation.
/// </summary>
internal sealed class VarianceParameters
{
    private const double StartingDeviation = 0.5;

    private readonly bool hasLast,
        isScale;
    private readonly RelativeCovariance covariance;
    private readonly double firstScale = 1,
        linearUnit = 1;

    /// <summary>
    /// For a normal model, whose F is relative to sigma. The last value is then any serial parameter.
    /// </summary>
    public VarianceParameters(Term[] blocks, bool hasLast)
    {
        (this.hasLast, covariance) = (hasLast, new RelativeCovariance(blocks));
        Values = new double[covariance.Parameters.Length + (hasLast ? 1 : 0)];
        Restore(new VarianceState(Matrix.Identity(covariance.Size) * StartingDeviation, [StartingDeviation]));
    }

    public VarianceParameters(GeneralizedData data, Term[] blocks)
        : this(blocks, data.Family.HasDispersion)
    {
        Family family = data.Family;
        isScale = family.DispersionIsScale;
        Mean mean = data.Link.At(data.Link.Of(data.MeanResponse));
        if (isScale)
            (firstScale, Values[^1]) = (data.NullDispersion, 0);
        if (!data.Link.HasScale || isScale)
            linearUnit = Math.Sqrt(firstScale * family.Variance(mean, 1) / data.RowWeights.Mean) / Math.Abs(mean.Slope);
    }

    public double[] Values { get; }

    public double Dispersion =>
        !hasLast ? 1
        : isScale ? firstScale * Math.Exp(Values[^1])
        : Values[^1] * Values[^1];

    public bool IsSingular => Loaded().IsSingular;

    public bool IsOnBoundary => IsSingular || (hasLast && !isScale && Dispersion < 1e-8);

    /// <summary>Lambda, whose square is the covariance of the standardized random effects.</summary>
    public Matrix Scale(bool rounded = false) => (rounded ? Loaded().RoundedFactor() : Loaded().Factor) * linearUnit;

    /// <summary>
    /// Turns derivatives in Lambda and in the dispersion into a multiple of those in <see cref="Values"/>.
    /// </summary>
    public void ChainScores(Matrix scaleScore, double dispersionScore, double multiplier, Span<double> scores)
    {
        for (int i = 0; i < covariance.Parameters.Length; i++)
        {
            scores[i] =
                multiplier * linearUnit * scaleScore[covariance.Parameters[i].Row, covariance.Parameters[i].Column];
        }
        if (hasLast)
            scores[^1] = multiplier * dispersionScore * (isScale ? Dispersion : 2 * Values[^1]);
    }

    // A rule of several points is laid along the axes of u, so the pivots move only when the order would fail.
    public bool Repivot()
    {
        if (!Loaded().HasPoorPivots)
            return false;
        Set(covariance.Factor.Clone(), repivot: true);
        return true;
    }

    public VarianceState Save() => new(Loaded().Factor.Clone(), hasLast ? [Values[^1]] : []);

    public void Restore(VarianceState saved)
    {
        Matrix factor = saved.Factor;
        double inPlace = covariance.Parameters.Sum(cell => Math.Abs(factor[cell.Row, cell.Column]));
        Set(factor, repivot: factor.Cells.ToArray().Sum(Math.Abs) > inPlace * (1 + 1e-12));
        if (hasLast)
            Values[^1] = saved.Further[0];
    }

    private void Set(Matrix factor, bool repivot)
    {
        factor.Cells.CopyTo(covariance.Factor.Cells);
        if (repivot)
            covariance.Repivot();
        for (int i = 0; i < covariance.Parameters.Length; i++)
            Values[i] = covariance.Factor[covariance.Parameters[i].Row, covariance.Parameters[i].Column];
    }

    private RelativeCovariance Loaded()
    {
        for (int i = 0; i < covariance.Parameters.Length; i++)
            covariance.Factor[covariance.Parameters[i].Row, covariance.Parameters[i].Column] = Values[i];
        return covariance;
    }
}
