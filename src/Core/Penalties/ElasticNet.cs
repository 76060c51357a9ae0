namespace MixedLasso.Penalties;

/// <summary>
/// lambda * (a * t + (1 - a) * t^2 / 2s), for a = <paramref name="l1Ratio"/> and s = <paramref name="unit"/>.
/// It is the lasso at a = 1, and ridge at 0.
/// </summary>
internal sealed class ElasticNet(double l1Ratio, double unit = 1) : IPenalty
{
    // No finite lambda empties a ridge fit, so its path starts where glmnet's does.
    private const double RidgeRatio = 1e-3;

    private readonly double ridge = (1 - l1Ratio) / unit;

    public bool Selects => l1Ratio > 0;

    public bool IsConvex => true;

    public IPenalty InUnitsOf(double unit) => new ElasticNet(l1Ratio, unit);

    public double Value(double size, double lambda) => lambda * size * (l1Ratio + ridge * size / 2);

    public double Slope(double size, double lambda) => lambda * (l1Ratio + ridge * size);

    public double Curvature(double size, double lambda) => lambda * ridge;

    public double Shrink(double target, double curvature, double lambda) =>
        Math.Max(0, curvature * target - lambda * l1Ratio) / (curvature + lambda * ridge);

    public double EntryLambda(double score) => score / (Selects ? l1Ratio : RidgeRatio);
}
