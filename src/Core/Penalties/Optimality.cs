using MixedLasso.Numerics;

namespace MixedLasso.Penalties;

internal static class Optimality
{
    /// <summary>
    /// The distance from a term's score (the negative gradient of the loss) to the penalty's subgradient.
    /// </summary>
    public static double Violation(
        this IPenalty penalty,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> score,
        double lambda,
        double curvature
    )
    {
        double size = Kernels.Norm(coefficients);
        double slope = penalty.Slope(size, lambda);
        if (size == 0)
            return Math.Max(0, Kernels.Norm(score) - penalty.EntryScore(lambda, curvature));
        double squares = 0;
        for (int i = 0; i < score.Length; i++)
        {
            double gap = score[i] - slope * (coefficients[i] / size);
            squares += gap * gap;
        }
        return Math.Sqrt(squares);
    }
}
