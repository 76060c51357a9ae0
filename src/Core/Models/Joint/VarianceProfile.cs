using MixedLasso.Numerics;

namespace MixedLasso.Models.Joint;

/// <summary>
/// The deviance as one more independent random effect grows from zero, with the coefficients and the other relative
/// variances held still. It is exact for a normal response. Under Laplace's approximation its slope at zero is exact.
/// The likelihood is flat at zero in a standard deviation, but not in the variance, so that slope can admit an effect.
/// </summary>
/// <param name="information">Each subject's z'V^-1 z, with V relative to sigma^2.</param>
/// <param name="squares">Each subject's (z'V^-1 r)^2 / sigma^2.</param>
/// <param name="rows">The rows from which sigma^2 is estimated, or null if there is none.</param>
internal sealed class VarianceProfile(double[] information, double[] squares, int? rows)
{
    // The variances that are tried, as steps of a factor sqrt(2) from the first step of Fisher scoring.
    private const int StepsBelow = 4;
    private const int StepsAbove = 16;

    private readonly double rise = squares.Sum() - information.Sum();
    private readonly double curvature = Kernels.SumOfSquares(information);

    /// <summary>The log-likelihood's derivative in the variance at zero, over its standard error.</summary>
    public double Score => curvature > 0 ? rise / Math.Sqrt(2 * curvature) : 0;

    /// <summary>The best relative standard deviation, and the change in deviance there, or two zeros.</summary>
    /// <param name="cost">A penalty for each unit of the standard deviation.</param>
    public (double Deviation, double Change) Lowest(double cost = 0)
    {
        (double Deviation, double Change) best = (0, 0);
        for (int step = -StepsBelow; step <= StepsAbove && Score > 0; step++)
        {
            double variance = rise / curvature * Math.Pow(2, step / 2.0);
            double change = Change(variance) + cost * Math.Sqrt(variance);
            if (change < best.Change)
                best = (Math.Sqrt(variance), change);
        }
        return best;
    }

    private double Change(double variance)
    {
        double logDeterminant = 0;
        double explained = 0;
        for (int subject = 0; subject < information.Length; subject++)
        {
            double growth = 1 + variance * information[subject];
            logDeterminant += Math.Log(growth);
            explained += variance * squares[subject] / growth;
        }
        return logDeterminant + (rows is int count ? count * Math.Log(1 - explained / count) : -explained);
    }
}
