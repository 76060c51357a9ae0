namespace MixedLasso.Data.Transforms;

/// <summary>poly(raw = TRUE), which has no parameters.</summary>
internal sealed record Powers(int Degree) : ITransform
{
    public int Width => Degree;

    public bool Learns => false;

    public double[] Learn(double[] values, string label) => [];

    public bool Accepts(double[] parameters) => parameters is [];

    public double[][] Columns(double[] values, double[] parameters) =>
        [.. Enumerable.Range(1, Degree).Select(power => Array.ConvertAll(values, value => Raise(value, power)))];

    private static double Raise(double value, int power) =>
        power == 1 ? value
        : power == 2 ? value * value
        : Math.Pow(value, power);
}
