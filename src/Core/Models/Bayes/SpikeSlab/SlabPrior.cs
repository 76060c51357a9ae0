namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>The priors of docs/bayes.md, for standardized columns.</summary>
/// <param name="Unit">The linear predictor's usual size, to which the other scales are relative.</param>
/// <param name="Terms">The number of candidates.</param>
/// <param name="Share">Each term's prior probability, if it is not to be learnt.</param>
internal sealed record SlabPrior(double Unit, int Terms, double? Share)
{
    public static double Env(string name, double usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : usual;

    /// <summary>The slab's variance is this over a chi-square on <see cref="SlabDegrees"/>.</summary>
    public double SlabSquares { get; } = Env("SS", 0.05) * Unit * Unit;

    public double SlabDegrees { get; } = Env("NU", 2);

    /// <summary>Keeps the posterior's moments finite when a binary response is separated.</summary>
    public double LargestSlabVariance => 25 * Unit * Unit;

    /// <summary>The share of terms is Beta(1, this), below <see cref="LargestShare"/>.</summary>
    public double ShareShape { get; } = Math.Max(Env("B0", 1), Terms / Env("B1", 50));

    public double LargestShare { get; } = Env("TOP", 0.5);

    public double InterceptVariance => 25 * Unit * Unit;

    /// <summary>Of each cell of the random effects' Cholesky factor, which is normal.</summary>
    public double CellVariance => Unit * Unit;
}
