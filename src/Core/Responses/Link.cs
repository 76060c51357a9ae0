using MathNet.Numerics;

namespace MixedLasso.Responses;

/// <summary>A mean and its first two derivatives in the linear predictor.</summary>
/// <param name="Value">The mean.</param>
/// <param name="Complement">One less the mean, with its digits kept when the mean is near 1.</param>
/// <param name="Slope">The first derivative.</param>
/// <param name="Bend">The second.</param>
/// <param name="KnownLog">The mean's logarithm where the link has it at no cost, and otherwise NaN.</param>
internal readonly record struct Mean(
    double Value,
    double Complement,
    double Slope,
    double Bend,
    double KnownLog = double.NaN
)
{
    public double Log => double.IsNaN(KnownLog) ? Math.Log(Value) : KnownLog;

    public double Residual(double response) => response == 1 ? Complement : response - Value;
}

/// <param name="Name">As in R.</param>
/// <param name="At">The inverse link.</param>
/// <param name="Of">The link.</param>
/// <param name="Third">The mean's third derivative, given the linear predictor and the mean there.</param>
/// <param name="HasScale">Whether the linear predictor has a natural unit.</param>
internal sealed record Link(
    string Name,
    Func<double, Mean> At,
    Func<double, double> Of,
    Func<double, Mean, double> Third,
    bool HasScale = true
)
{
    public const double Bound = 300;

    /// <summary>How far one step of a search may move a linear predictor that has a scale.</summary>
    public const double LongStep = 3;

    /// <summary>The same for one with a pole, as a share of its distance from it.</summary>
    public const double ShareOfPole = 0.75;

    // Each bound keeps the mean and its complement from underflowing.
    private static readonly Link[] All =
    [
        new("identity", linear => new(linear, 1 - linear, 1, 0), mean => mean, (_, _) => 0, HasScale: false),
        new("log", linear => Exponential(Math.Max(linear, -Bound)), Math.Log, (_, mean) => mean.Value),
        new(
            "logit",
            linear => Logistic(Math.Clamp(linear, -Bound, Bound)),
            SpecialFunctions.Logit,
            (_, mean) => mean.Slope * (1 - 6 * mean.Slope)
        ),
        new(
            "probit",
            linear => Gaussian(Math.Clamp(linear, -25, 25)),
            mean => -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * mean),
            (linear, mean) => -mean.Slope - linear * mean.Bend
        ),
        new(
            "cloglog",
            linear => Extreme(Math.Exp(Math.Clamp(linear, -Bound, 5.7))),
            mean => Math.Log(-Math.Log(1 - mean)),
            (_, mean) => mean.Bend * (2 - mean.Slope / mean.Complement) - mean.Slope
        ),
        new(
            "inverse",
            linear => new(1 / linear, 1 - 1 / linear, -1 / (linear * linear), 2 / (linear * linear * linear)),
            mean => 1 / mean,
            (linear, mean) => -3 * mean.Bend / linear,
            HasScale: false
        ),
        new(
            "sqrt",
            linear => new(linear > 0 ? linear * linear : double.NaN, 1 - linear * linear, 2 * linear, 2),
            Math.Sqrt,
            (_, _) => 0,
            HasScale: false
        ),
    ];

    /// <summary>Whether the mean is infinite where the linear predictor is zero.</summary>
    public bool HasPole { get; } = double.IsInfinity(At(0).Value);

    /// <summary>
    /// -1 or 1 if the mean approaches a response, or comes nearest to it, only at that infinity. Otherwise 0.
    /// </summary>
    public int[] LimitSides(ReadOnlySpan<double> responses)
    {
        var sides = new int[responses.Length];
        double highest = At(Bound).Value;
        for (int row = 0; row < sides.Length && HasScale; row++)
            sides[row] = responses[row] <= 0 ? -1 : responses[row] >= highest ? 1 : 0;
        return sides;
    }

    /// <summary>
    /// This link with no mean beyond its pole. That other branch holds false optima, and a fit cannot return from it.
    /// </summary>
    public Link OnSideOf(double mean) =>
        HasPole ? this with { At = linear => At(linear * mean > 0 ? linear : double.NaN) } : this;

    public static Link Named(string name) =>
        Array.Find(All, link => link.Name == name) ?? throw new InputException($"Unknown link '{name}'.");

    private static Mean Exponential(double linear)
    {
        double mean = Math.Exp(linear);
        return new(mean, 1 - mean, mean, mean, linear);
    }

    private static Mean Logistic(double linear)
    {
        double odds = Math.Exp(linear);
        double complement = 1 / (1 + odds);
        double mean = odds * complement;
        return new(mean, complement, mean * complement, mean * complement * (complement - mean));
    }

    private static Mean Gaussian(double linear)
    {
        double density = Math.Exp(-linear * linear / 2) / Constants.Sqrt2Pi;
        return new(
            SpecialFunctions.Erfc(-linear / Constants.Sqrt2) / 2,
            SpecialFunctions.Erfc(linear / Constants.Sqrt2) / 2,
            density,
            -linear * density
        );
    }

    private static Mean Extreme(double hazard)
    {
        // 1 - survival would lose a small mean's digits, and so does MathNet's Expm1.
        double survival = Math.Exp(-hazard);
        double mean = Math.Tanh(hazard / 2) * (1 + survival);
        return new(mean, survival, hazard * survival, hazard * survival * (1 - hazard));
    }
}
