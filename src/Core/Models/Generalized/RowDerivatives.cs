using MixedLasso.Families;

namespace MixedLasso.Models.Generalized;

/// <summary>The derivatives of one sorted row's log density in its linear predictor.</summary>
internal readonly struct RowDerivatives(GeneralizedData data, int row, Mean mean, double variance, double dispersion)
{
    public double Variance => variance;

    public double Score => Precision * Residual * mean.Slope;

    /// <summary>The expected information.</summary>
    public double Expected => Precision * mean.Slope * mean.Slope;

    public double Observed => Expected - Residual * (Precision * mean.Bend - VarianceEffect);

    /// <summary>The derivative of <see cref="Expected"/>.</summary>
    public double ExpectedSlope => (2 * Precision * mean.Bend - VarianceEffect) * mean.Slope;

    private double Precision => data.Weights[row] / variance;

    private double Residual => mean.Residual(data.Response[row]);

    private double VarianceEffect => Expected * data.Family.VarianceSlope(mean, dispersion) / variance;
}
