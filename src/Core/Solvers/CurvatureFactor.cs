using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

internal static class CurvatureFactor
{
    /// <summary>Writes H over some coordinates into a factor, ready for <see cref="Cholesky.Factor"/>.</summary>
    public static void Fill(this Cholesky factor, ICurvature curvature, ReadOnlySpan<int> coordinates, Workers workers)
    {
        for (int i = 0; i < coordinates.Length; i++)
        {
            if (i > 256)
                workers.Poll();
            Span<double> row = factor.Lower.Row(i);
            for (int j = 0; j <= i; j++)
                row[j] = curvature.Entry(coordinates[i], coordinates[j]);
        }
    }

    /// <summary>
    /// Factors H over some coordinates, plus a diagonal <paramref name="ridge"/> unless that is empty.
    /// </summary>
    public static void Factor(
        this Cholesky factor,
        ICurvature curvature,
        ReadOnlySpan<int> coordinates,
        ReadOnlySpan<double> ridge,
        Workers workers
    )
    {
        factor.Fill(curvature, coordinates, workers);
        for (int i = 0; i < ridge.Length; i++)
            factor.Lower[i, i] += ridge[i];
        factor.Factor(coordinates.Length, workers: workers);
    }

    /// <inheritdoc cref="ICurvature.ShrunkenRank"/>
    public static double ShrunkenRank(
        ICurvature curvature,
        ReadOnlySpan<int> coordinates,
        ReadOnlySpan<double> ridge,
        Workers workers
    )
    {
        var factor = new Cholesky(coordinates.Length);
        factor.Factor(curvature, coordinates, ridge, workers);
        double[] inverse = factor.InverseDiagonal(workers);
        return factor.Rank - Kernels.Dot(inverse, ridge);
    }
}
