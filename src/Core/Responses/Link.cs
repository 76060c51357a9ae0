using System.Numerics;
using MathNet.Numerics;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>A mean in each vector lane, with its first two derivatives in the linear predictor.</summary>
/// <param name="Value">The mean.</param>
/// <param name="Complement">One less the mean, with its digits kept when the mean is near 1.</param>
/// <param name="Slope">The first derivative.</param>
/// <param name="Bend">The second.</param>
internal readonly record struct Mean(
    Vector<double> Value,
    Vector<double> Complement,
    Vector<double> Slope,
    Vector<double> Bend
)
{
    public Vector<double> Residual(Vector<double> response) =>
        Vector.ConditionalSelect(Vector.Equals(response, One), Complement, response - Value);
}

/// <param name="Name">As in R.</param>
/// <param name="At">The inverse link.</param>
/// <param name="Of">The link.</param>
/// <param name="Third">The mean's third derivative, given the linear predictor and the mean there.</param>
/// <param name="HasScale">Whether the linear predictor has a natural unit.</param>
internal sealed record Link(
    string Name,
    Func<Vector<double>, Mean> At,
    Func<double, double> Of,
    Func<Vector<double>, Mean, Vector<double>> Third,
    bool HasScale = true
)
{
    /// <summary>The size of linear predictor beyond which a mean stops approaching its limit.</summary>
    public const double Bound = 300;

    // Each bound keeps the mean and its complement from underflowing.
    private static readonly Link[] All =
    [
        new("identity", linear => new(linear, One - linear, One, default), mean => mean, (_, _) => default, false),
        new("log", Exponential, Math.Log, (_, mean) => mean.Value),
        new("logit", Logistic, SpecialFunctions.Logit, (_, mean) => mean.Slope * (One - 6 * mean.Slope)),
        new(
            "probit",
            Gaussian,
            mean => -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * mean),
            (linear, mean) => -mean.Slope - linear * mean.Bend
        ),
        new(
            "cloglog",
            Extreme,
            mean => Math.Log(-Math.Log(1 - mean)),
            (_, mean) => mean.Bend * (One + One - mean.Slope / mean.Complement) - mean.Slope
        ),
        new("inverse", Reciprocal, mean => 1 / mean, (linear, mean) => -3 * mean.Bend / linear, HasScale: false),
        new("sqrt", Square, Math.Sqrt, (_, _) => default, HasScale: false),
    ];

    /// <summary>Whether the mean is infinite where the linear predictor is zero.</summary>
    public bool HasPole { get; } = double.IsInfinity(At(default).Value[0]);

    public double MeanAt(double linear) => At(new(linear)).Value[0];

    /// <summary>
    /// The mean after a step in the linear predictor, taken so that a positive one raises it. It is infinite past a
    /// pole, and stays at 0 past the root's edge.
    /// </summary>
    public double MeanNear(double linear, double step)
    {
        double moved = HasPole ? linear - step : linear + step;
        if (HasPole && moved * linear <= 0)
            return Math.CopySign(double.PositiveInfinity, linear);
        return MeanAt(moved) is var mean && double.IsNaN(mean) && !double.IsNaN(MeanAt(linear)) ? 0 : mean;
    }

    /// <summary>
    /// -1 or 1 if the mean approaches a response, or comes nearest to it, only at that infinity. Otherwise 0.
    /// </summary>
    public int[] LimitSides(ReadOnlySpan<double> responses)
    {
        var sides = new int[responses.Length];
        double highest = MeanAt(Bound);
        for (int row = 0; row < sides.Length && HasScale; row++)
            sides[row] = responses[row] <= 0 ? -1 : responses[row] >= highest ? 1 : 0;
        return sides;
    }

    /// <summary>
    /// This link with no mean beyond its pole. That other branch holds false optima, and a fit cannot return from it.
    /// </summary>
    public Link OnSideOf(double mean) =>
        HasPole ? this with { At = linear => At(IfPositive(linear * mean, linear, new(double.NaN))) } : this;

    public static Link Named(string name) =>
        Array.Find(All, link => link.Name == name) ?? throw new InputException($"Unknown link '{name}'.");

    private static Mean Exponential(Vector<double> linear)
    {
        Vector<double> mean = Vector.Exp(Vector.Max(linear, new Vector<double>(-Bound)));
        return new(mean, One - mean, mean, mean);
    }

    private static Mean Logistic(Vector<double> linear)
    {
        Vector<double> odds = Vector.Exp(Clamp(linear, -Bound, Bound));
        Vector<double> complement = One / (One + odds);
        Vector<double> mean = odds * complement;
        return new(mean, complement, mean * complement, mean * complement * (complement - mean));
    }

    private static Mean Gaussian(Vector<double> linear)
    {
        linear = Clamp(linear, -25, 25);
        Vector<double> bell = Vector.Exp(linear * linear * -0.5);
        Vector<double> tail = bell * Tails.ScaledNormal(Vector.Abs(linear));
        Vector<double> density = bell * Constants.InvSqrt2Pi;
        Vector<double> body = One - tail;
        return new(IfPositive(linear, body, tail), IfPositive(linear, tail, body), density, -linear * density);
    }

    private static Mean Extreme(Vector<double> linear)
    {
        Vector<double> hazard = Vector.Exp(Clamp(linear, -Bound, 5.7));
        Vector<double> survival = Vector.Exp(-hazard);
        Vector<double> failure = One - survival;

        // Kahan's correction restores the digits that a small mean loses in that difference.
        Vector<double> corrected = IfPositive(failure, failure * hazard / -Vector.Log(survival), hazard);
        Vector<double> mean = IfPositive(One - hazard, corrected, failure);
        return new(mean, survival, hazard * survival, hazard * survival * (One - hazard));
    }

    private static Mean Reciprocal(Vector<double> linear)
    {
        Vector<double> mean = One / linear;
        return new(mean, One - mean, -mean * mean, 2 * mean * mean * mean);
    }

    private static Mean Square(Vector<double> linear) =>
        new(IfPositive(linear, linear * linear, new(double.NaN)), One - linear * linear, 2 * linear, One + One);
}
