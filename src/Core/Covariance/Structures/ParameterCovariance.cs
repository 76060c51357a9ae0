using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>Variance parameters in the data's units, with the large-sample covariance of all their values.</summary>
internal sealed record ParameterCovariance(NamedVector[] Parameters, Matrix Covariance)
{
    private const double Difference = 1e-4;

    /// <param name="covariance">Of some coordinates of order 1.</param>
    /// <param name="describe">The parameters at the estimate plus a move in those coordinates.</param>
    public static ParameterCovariance ByDeltaMethod(Matrix covariance, Func<double[], NamedVector[]> describe)
    {
        double[] ValuesAt(int coordinate, double step)
        {
            var move = new double[covariance.Rows];
            move[coordinate] = step;
            return [.. describe(move).SelectMany(parameter => parameter.Values)];
        }

        double[][] slopes =
        [
            .. Enumerable
                .Range(0, covariance.Rows)
                .Select(i =>
                    ValuesAt(i, Difference)
                        .Zip(ValuesAt(i, -Difference), (up, down) => (up - down) / (2 * Difference))
                        .ToArray()
                ),
        ];
        NamedVector[] parameters = describe(new double[covariance.Rows]);
        var jacobian = new Matrix(slopes.Length, parameters.Sum(parameter => parameter.Values.Length));
        for (int i = 0; i < slopes.Length; i++)
            slopes[i].CopyTo(jacobian.Row(i));
        return new ParameterCovariance(parameters, jacobian.Transposed() * covariance * jacobian);
    }
}
