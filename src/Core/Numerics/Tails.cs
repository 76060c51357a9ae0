using MathNet.Numerics;

namespace MixedLasso.Numerics;

internal static class Tails
{
    /// <summary>The upper tail of the F distribution, which keeps its digits when it is small.</summary>
    public static double F(double statistic, int columns, double degrees) =>
        SpecialFunctions.BetaRegularized(degrees / 2, columns / 2.0, degrees / (degrees + columns * statistic));
}
