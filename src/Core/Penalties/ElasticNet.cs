namespace MixedLasso.Penalties;

/// <summary>
/// lambda * (a * t + (1 - a) * t^2 / 2), for a = <paramref name="l1Ratio"/>: the lasso at 1 and ridge at 0.
/// </summary>
internal sealed class ElasticNet(double l1Ratio) : IPenalty
{
    // No finite lambda empties a ridge fit, so its path starts where glmnet's does.
    private const double RidgeRatio = 1e-3;

    public bool Selects => l1Ratio > 0;

    public bool IsConvex => true;

    public double Value(double size, double lambda) => lambda * size * (l1Ratio + (1 - l1Ratio) * size / 2);

    public double Slope(double size, double lambda) => lambda * (l1Ratio + (1 - l1Ratio) * size);

    public double Curvature(double size, double lambda) => lambda * (1 - l1Ratio);

    public double Shrink(double target, double curvature, double lambda) =>
        Math.Max(0, curvature * target - lambda * l1Ratio) / (curvature + lambda * (1 - l1Ratio));

    public double EntryLambda(double score) => score / (Selects ? l1Ratio : RidgeRatio);
}
