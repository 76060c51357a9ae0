using System.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// An exponential family, given a mean in each lane and a dispersion. A row's log density is its weight times
/// <see cref="Kernel"/>, which holds all that depends on the mean, plus <see cref="Constant"/>.
/// </summary>
internal abstract class Family
{
    public abstract string Name { get; }

    /// <summary>See <see cref="ResponseKind"/>.</summary>
    public abstract string Help { get; }

    /// <summary>The usual one first.</summary>
    public abstract string[] Links { get; }

    /// <summary>Whether the likelihood has a dispersion to estimate.</summary>
    public virtual bool HasDispersion => false;

    /// <summary>
    /// Whether the dispersion multiplies the variance. Any other may be zero, keeps the family out of pgee and gsmm,
    /// and needs its own <see cref="KernelScore"/> and <see cref="VarianceScore"/>.
    /// </summary>
    public virtual bool DispersionIsScale => HasDispersion;

    /// <inheritdoc cref="IResponse.ConstantMixesResponse"/>
    public virtual bool ConstantMixesResponse => true;

    /// <summary>Whether each of these responses is one success or one failure.</summary>
    public virtual bool IsBinary(double[] responses) => false;

    /// <summary>The scale against which a vanishing variance hints at separation, or 0 if there can be none.</summary>
    public virtual double UsualVariance(double meanResponse) => 0;

    /// <summary>Not positive at a mean that the family cannot have.</summary>
    public abstract Vector<double> Variance(in Mean mean, double dispersion);

    /// <summary>The derivative of the variance in the mean.</summary>
    public abstract Vector<double> VarianceSlope(in Mean mean, double dispersion);

    public abstract Vector<double> Kernel(Vector<double> response, in Mean mean, double dispersion);

    /// <summary>With its derivative in the dispersion.</summary>
    public abstract (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    );

    /// <summary>The derivative of <see cref="Kernel"/> in the dispersion.</summary>
    public virtual Vector<double> KernelScore(Vector<double> response, in Mean mean, double dispersion) =>
        -Kernel(response, mean, dispersion) / dispersion;

    /// <summary>The derivative of the log variance in the dispersion.</summary>
    public virtual Vector<double> VarianceScore(in Mean mean, double dispersion) => new(1 / dispersion);

    /// <summary>The dispersion as a fit reports it.</summary>
    public virtual NamedVector Describe(double dispersion) =>
        NamedVector.Scalar(NamedVector.Dispersion, "Dispersion", dispersion);

    /// <summary>What the user should know about an estimated dispersion.</summary>
    public virtual string? NoteOn(double dispersion, double meanResponse) => null;

    public abstract double Draw(Random source, double mean, double dispersion, double weight);

    /// <inheritdoc cref="IResponse.Cumulative"/>
    public abstract double Cumulative(double response, double mean, double dispersion, double weight);

    /// <inheritdoc cref="IResponse.Spacing"/>
    public virtual double Spacing(double weight) => 0;

    /// <summary>See <see cref="ResponseRequirement"/>.</summary>
    public abstract string? Requirement(double response, double trials, bool wholeCounts);

    /// <summary>The unit deviance, for a scale of 1.</summary>
    public double Deviance(double response, Link link, double linear, double dispersion)
    {
        double unscaled = DispersionIsScale ? 1 : dispersion;
        var values = new Vector<double>(response);
        var saturated = new Mean(values, Vector<double>.One - values, default, default);
        return 2 * (Kernel(values, saturated, unscaled) - Kernel(values, link.At(new(linear)), unscaled))[0];
    }

    public double Variance(Link link, double linear, double dispersion) =>
        Variance(link.At(new(linear)), dispersion)[0];

    /// <summary>The mean square of the Pearson residuals around the mean response.</summary>
    public double NullDispersion(Link link, ResponseSample sample) =>
        sample.MeanSquare / Variance(link, link.Of(sample.Mean), 1);

    protected static bool IsWhole(double value) => Math.Abs(value - Math.Round(value)) < 1e-6;
}
