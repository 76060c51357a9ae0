using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>The fitted random effects of one grouping factor, in the data's units.</summary>
/// <param name="Covariance">Of one group's effects.</param>
/// <param name="Modes">The conditional modes: for each effect, a value per group.</param>
internal sealed record RandomEffects(Matrix Covariance, double[][] Modes)
{
    /// <summary>The same for the other subjects of a relatedness matrix, which have no rows.</summary>
    public double[][]? OfRelatives { get; init; }

    public double[] Deviations => [.. Enumerable.Range(0, Covariance.Rows).Select(a => Math.Sqrt(Covariance[a, a]))];

    /// <summary>NaN beside a variance of zero.</summary>
    public Matrix Correlations
    {
        get
        {
            double[] deviations = Deviations;
            Matrix correlations = Matrix.Identity(deviations.Length);
            for (int a = 0; a < deviations.Length; a++)
            {
                for (int b = 0; b < deviations.Length; b++)
                {
                    if (a != b)
                        correlations[a, b] = Math.Clamp(Covariance[a, b] / deviations[a] / deviations[b], -1, 1);
                }
            }
            return correlations;
        }
    }
}
