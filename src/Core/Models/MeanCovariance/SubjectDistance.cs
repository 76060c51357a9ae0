using MathNet.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>How far a subject lies from a t model.</summary>
/// <param name="Visits">Its number of rows.</param>
/// <param name="Whole">The squared Mahalanobis distance of its residuals, Delta.</param>
/// <param name="Level">The part of that which one shift of all its rows would remove.</param>
internal readonly record struct SubjectDistance(int Visits, double Whole, double Level)
{
    /// <summary>
    /// Twice the smaller p-value of the two distances. Heavy tails excuse a large whole distance, but not one that lies
    /// nearly all in the level, and such subjects are the ones that bend the autoregression.
    /// </summary>
    public double PValue(double degrees)
    {
        if (!double.IsFinite(Whole + Level))
            return 0;
        if (double.IsInfinity(degrees))
            return 2 * Math.Min(ChiSquaredTail(Whole, Visits), ChiSquaredTail(Level, 1));

        // Given the other directions, the level is t with their number of further degrees of freedom.
        double levelDegrees = degrees + Visits - 1;
        double scale = (degrees + Math.Max(0, Whole - Level)) / levelDegrees;
        return 2 * Math.Min(Tails.F(Whole / Visits, Visits, degrees), Tails.F(Level / scale, 1, levelDegrees));
    }

    private static double ChiSquaredTail(double statistic, int degrees) =>
        SpecialFunctions.GammaUpperRegularized(degrees / 2.0, statistic / 2);
}
