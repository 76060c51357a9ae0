using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

internal static class CurvatureFactor
{
    /// <summary>Factors H over some coordinates, plus a diagonal <paramref name="ridge"/> unless that is empty.</summary>
    public static void Factor(
        this Cholesky factor, ICurvature curvature, ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge, Workers workers)
    {
        for (int i = 0; i < coordinates.Length; i++)
        {
            if (i > 256)
                workers.Poll();
            Span<double> row = factor.Lower.Row(i);
            for (int j = 0; j <= i; j++)
                row[j] = curvature.Entry(coordinates[i], coordinates[j]);
            row[i] += ridge.IsEmpty ? 0 : ridge[i];
        }
        factor.Factor(coordinates.Length, workers: workers);
    }
}
