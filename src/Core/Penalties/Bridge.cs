namespace MixedLasso.Penalties;

/// <summary>
/// lambda * sqrt(t). Its slope at zero is infinite, so a term enters only when a jump from zero lowers the objective.
/// </summary>
internal sealed class Bridge : IPenalty
{
    public double ResponsePower => 1.5;

    public double Value(double size, double lambda) => lambda * Math.Sqrt(size);

    public double Slope(double size, double lambda) => lambda == 0 ? 0 : lambda / (2 * Math.Sqrt(size));

    public double Curvature(double size, double lambda) => lambda == 0 ? 0 : -lambda / (4 * size * Math.Sqrt(size));

    // The half-thresholding rule: the stationarity condition is a cubic in sqrt(t), solved by cosines.
    public double Shrink(double target, double curvature, double lambda)
    {
        double ratio = lambda / curvature;
        if (target <= 1.5 * Math.Cbrt(ratio * ratio))
            return 0;
        double angle = Math.Acos(ratio / 4 * Math.Pow(target / 3, -1.5));
        return 2 * target / 3 * (1 + Math.Cos(2 * (Math.PI - angle) / 3));
    }

    // Screening knows no curvature and takes 1, so a smaller one must not lower the bar either.
    public double EntryScore(double lambda, double curvature) =>
        1.5 * Math.Cbrt(Math.Max(curvature, 1) * lambda * lambda);

    public double EntryLambda(double score) => Math.Pow(score / 1.5, 1.5);
}
