namespace MixedLasso.Data.Transforms;

/// <summary>scale(). Its parameters are the centre and the divisor.</summary>
/// <param name="Centre">Null for the mean.</param>
/// <param name="Divisor">Null for the root mean square around the centre, with n - 1 degrees of freedom.</param>
internal sealed record Scale(double? Centre, double? Divisor) : ITransform
{
    public int Width => 1;

    public bool Learns => Centre is null || Divisor is null;

    /// <summary>A second pass removes the rounding error of the first, so a constant is its own mean.</summary>
    public static double Mean(double[] values)
    {
        double rough = values.Average();
        return rough + values.Average(value => value - rough);
    }

    public double[] Learn(double[] values, string label)
    {
        double centre = Centre ?? Mean(values);
        double divisor =
            Divisor
            ?? Math.Sqrt(values.Sum(value => (value - centre) * (value - centre)) / Math.Max(1, values.Length - 1));
        if (divisor != 0)
            return [centre, divisor];
        string cause = Divisor is null ? "its variable is constant" : "its 'scale' is 0";
        throw new InputException($"{label} would divide by zero, because {cause}.");
    }

    public bool Accepts(double[] parameters) => parameters is [_, not 0];

    public double[][] Columns(double[] values, double[] parameters) =>
        [Array.ConvertAll(values, value => (value - parameters[0]) / parameters[1])];
}
