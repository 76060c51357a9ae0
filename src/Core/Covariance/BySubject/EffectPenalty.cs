using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// A lasso on the random effects' relative standard deviations d = sqrt(t'Psi t), added to a deviance.
/// </summary>
/// <param name="directions">A row t for each effect, scaled so that d is 1 at the first fit.</param>
/// <param name="multiplier">Of the sum of the d.</param>
internal sealed class EffectPenalty(Matrix directions, double multiplier)
{
    // The penalty has a corner at zero, which Newton steps only approach.
    private const double Vanishing = 1e-3;
    private const double VanishingWhenStalled = 0.05;

    private readonly double[] sizes = new double[directions.Rows];
    private double least = Vanishing;

    public double Value { get; private set; }

    /// <summary>An effect that has all but vanished at the last evaluation, or -1.</summary>
    public int Vanished => sizes.Length > 0 && sizes.Min() < least ? Array.IndexOf(sizes, sizes.Min()) : -1;

    /// <summary>Whether an effect is the one that has <see cref="Vanished"/>, or is exactly zero.</summary>
    public bool Removes(int effect) => effect == Vanished || sizes[effect] == 0;

    /// <summary>
    /// Ends a step at zero for each independent effect that it took past zero. Otherwise the step would be halved, and
    /// the corner reached only after many more.
    /// </summary>
    public static void StopAtCorners(VarianceParameters covariance)
    {
        foreach (int parameter in covariance.OfIndependentEffects)
            covariance.Values[parameter] = Math.Max(0, covariance.Values[parameter]);
    }

    /// <summary>Steps can stall short of the corner of a correlated effect, which then counts as reached.</summary>
    public void NoteStall() => least = VanishingWhenStalled;

    public void Evaluate(Matrix factor)
    {
        Matrix rows = directions * factor;
        for (int l = 0; l < sizes.Length; l++)
            sizes[l] = Kernels.Norm(rows.Row(l));
        Value = multiplier * sizes.Sum();
    }

    public double Gradient(int a, int b)
    {
        double sum = 0;
        for (int l = 0; l < sizes.Length; l++)
            sum += directions[l, a] * directions[l, b] / (2 * sizes[l]);
        return multiplier * sum;
    }

    public double Hessian(int a, int b, int c, int d)
    {
        double sum = 0;
        for (int l = 0; l < sizes.Length; l++)
        {
            sum -=
                directions[l, a]
                * directions[l, b]
                * directions[l, c]
                * directions[l, d]
                / (sizes[l] * sizes[l] * sizes[l]);
        }
        return multiplier * sum;
    }
}
