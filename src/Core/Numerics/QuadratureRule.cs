using MathNet.Numerics.LinearAlgebra;

namespace MixedLasso.Numerics;

/// <summary>
/// Points z, a row each, such that the integral of f over (2 pi)^(q/2) is about the sum of f(z) exp(log weight).
/// </summary>
internal sealed record QuadratureRule(Matrix Points, double[] LogWeights)
{
    /// <summary>The product Gauss-Hermite rule. One point per dimension is Laplace's approximation.</summary>
    public static QuadratureRule GaussHermite(int count, int dimensions)
    {
        const int MostPoints = 100_000;
        if (Math.Pow(count, dimensions) > MostPoints)
        {
            throw new InputException(
                $"{count} points for each of {dimensions} random effects are more than {MostPoints:N0}. Lower 'n_quad'."
            );
        }

        // The points are the eigenvalues of the recurrence. Weights from its values keep their digits in the tails.
        double[] nodes =
        [
            .. Matrix<double>
                .Build.Dense(count, count, (i, j) => Math.Abs(i - j) == 1 ? Math.Sqrt(Math.Max(i, j)) : 0)
                .Evd(Symmetricity.Symmetric)
                .EigenValues.Select(value => value.Real),
        ];
        double[] logWeights = Array.ConvertAll(nodes, node =>
        {
            double previous = 0;
            double current = 1;
            double squares = 0;
            for (int k = 0; k < count; k++)
            {
                (squares, previous, current) = (
                    squares + current * current,
                    current,
                    (node * current - Math.Sqrt(k) * previous) / Math.Sqrt(k + 1)
                );
            }
            return node * node / 2 - Math.Log(squares);
        });

        var rule = new QuadratureRule(
            new Matrix((int)Math.Pow(count, dimensions), dimensions),
            new double[(int)Math.Pow(count, dimensions)]
        );
        for (int point = 0; point < rule.LogWeights.Length; point++)
        {
            for (int a = 0, rest = point; a < dimensions; a++, rest /= count)
            {
                rule.Points[point, a] = nodes[rest % count];
                rule.LogWeights[point] += logWeights[rest % count];
            }
        }
        return rule;
    }
}
