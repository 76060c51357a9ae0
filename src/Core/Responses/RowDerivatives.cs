namespace MixedLasso.Responses;

/// <summary>The derivatives of one row's log density in its linear predictor.</summary>
internal readonly struct RowDerivatives
{
    public RowDerivatives(Family family, double response, double weight, in Mean mean, double dispersion)
    {
        Variance = family.Variance(mean, dispersion);
        double precision = weight / Variance,
            residual = mean.Residual(response);
        Score = precision * residual * mean.Slope;
        Expected = precision * mean.Slope * mean.Slope;
        double varianceEffect = Expected * family.VarianceSlope(mean, dispersion) / Variance;
        Observed = Expected - residual * (precision * mean.Bend - varianceEffect);
        ExpectedSlope = (2 * precision * mean.Bend - varianceEffect) * mean.Slope;
    }

    public double Variance { get; }

    public double Score { get; }

    /// <summary>The expected information.</summary>
    public double Expected { get; }

    public double Observed { get; }

    /// <summary>The derivative of <see cref="Expected"/>.</summary>
    public double ExpectedSlope { get; }
}
