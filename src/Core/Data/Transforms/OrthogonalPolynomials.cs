namespace MixedLasso.Data.Transforms;

/// <summary>
/// poly(): the polynomials that are orthonormal over the training values. With u = x - mean and q[0] = 1 / b[0], they
/// follow b[k + 1] q[k + 1] = (u - a[k]) q[k] - b[k] q[k - 1]. The parameters are the mean, b[0], a[0], b[1], a[1]...
/// </summary>
internal sealed record OrthogonalPolynomials(int Degree) : ITransform
{
    // Rounding errors grow along the recurrence, and show as columns that are not orthogonal.
    private const double MostCorrelation = 1e-7;

    public int Width => Degree;

    public bool Learns => true;

    public double[] Learn(double[] values, string label)
    {
        int distinct = values.Distinct().Take(Degree + 1).Count();
        if (distinct <= Degree)
        {
            throw new InputException(
                $"{label} needs at least {Degree + 1} different values, but its variable has {distinct}."
            );
        }
        double mean = Scale.Mean(values);
        double[] centred = Array.ConvertAll(values, value => value - mean);
        List<double> parameters = [mean, Math.Sqrt(values.Length)];
        List<double[]> columns = Start(values.Length, parameters[1]);
        for (int k = 0; k < Degree; k++)
        {
            double shift = centred.Zip(columns[^1], (u, q) => u * q * q).Sum();
            double[] unscaled = Next(columns, centred, shift, parameters[^1]);
            double norm = Math.Sqrt(Dot(unscaled, unscaled));
            if (!columns.TrueForAll(earlier => Math.Abs(Dot(earlier, unscaled)) < MostCorrelation * norm))
            {
                throw new InputException(
                    $"{label} cannot be computed accurately beyond the degree {k}, because its values are too "
                        + "unevenly spread. Lower the degree, or transform the variable."
                );
            }
            parameters.AddRange(shift, norm);
            columns.Add(Array.ConvertAll(unscaled, value => value / norm));
        }
        return [.. parameters];
    }

    public bool Accepts(double[] parameters) =>
        parameters.Length == 2 * Degree + 2 && parameters.Chunk(2).All(pair => pair[1] > 0);

    public double[][] Columns(double[] values, double[] parameters)
    {
        double[] centred = Array.ConvertAll(values, value => value - parameters[0]);
        List<double[]> columns = Start(values.Length, parameters[1]);
        for (int at = 2; at < parameters.Length; at += 2)
        {
            double norm = parameters[at + 1];
            double[] unscaled = Next(columns, centred, parameters[at], parameters[at - 1]);
            columns.Add(Array.ConvertAll(unscaled, value => value / norm));
        }
        return [.. columns[2..]];
    }

    /// <summary>q[-1] and q[0].</summary>
    private static List<double[]> Start(int rows, double norm) =>
        [new double[rows], [.. Enumerable.Repeat(1 / norm, rows)]];

    private static double[] Next(List<double[]> columns, double[] centred, double shift, double lastNorm) =>
        [.. centred.Select((u, row) => (u - shift) * columns[^1][row] - lastNorm * columns[^2][row])];

    // In row order, so that the parameters do not depend on the processor's vector width.
    private static double Dot(double[] left, double[] right) => left.Zip(right, (a, b) => a * b).Sum();
}
