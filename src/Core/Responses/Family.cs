using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;

namespace MixedLasso.Responses;

/// <summary>
/// A distribution of the response given its mean and a dispersion. The log density of a row is its weight times
/// <see cref="Kernel"/>, which holds all that depends on the mean, plus <see cref="Constant"/>.
/// </summary>
internal abstract class Family
{
    public abstract string Name { get; }

    /// <summary>The usual one first.</summary>
    public abstract string[] Links { get; }

    /// <summary>Whether the likelihood has a dispersion to estimate.</summary>
    public virtual bool HasDispersion => false;

    /// <summary>Whether the dispersion multiplies the variance. Otherwise it may be zero.</summary>
    public virtual bool DispersionIsScale => HasDispersion;

    /// <summary>Reads the options 'family' and 'link'.</summary>
    public static (Family Family, Link Link) Read(OptionReader options, bool withNegativeBinomial)
    {
        Family[] families =
        [
            new GaussianFamily(),
            new BinomialFamily(),
            new PoissonFamily(),
            new GammaFamily(),
            new NegativeBinomialFamily(),
        ];
        families = withNegativeBinomial
            ? families
            : Array.FindAll(families, family => family is not NegativeBinomialFamily);
        string name = options.Text("family") is "gamma"
            ? "Gamma"
            : options.Choice("family", [.. families.Select(family => family.Name)]) ?? "gaussian";
        Family chosen = families.First(family => family.Name == name);
        return (chosen, Link.Named(options.Choice("link", chosen.Links) ?? chosen.Links[0]));
    }

    /// <summary>The scale against which a vanishing variance hints at separation, or 0 if there can be none.</summary>
    public virtual double UsualVariance(double meanResponse) => 0;

    /// <summary>Not positive at a mean that the family cannot have.</summary>
    public abstract double Variance(in Mean mean, double dispersion);

    /// <summary>The derivative of <see cref="Variance"/> in the mean.</summary>
    public abstract double VarianceSlope(in Mean mean, double dispersion);

    public abstract double Kernel(double response, in Mean mean, double dispersion);

    /// <summary>With its derivative in the dispersion.</summary>
    public abstract (double Value, double Score) Constant(
        double response,
        double weight,
        double trials,
        double dispersion
    );

    /// <summary>The derivative of <see cref="Kernel"/> in the dispersion.</summary>
    public virtual double KernelScore(double response, in Mean mean, double dispersion) =>
        -Kernel(response, mean, dispersion) / dispersion;

    /// <summary>The derivative of the log variance in the dispersion.</summary>
    public virtual double VarianceScore(in Mean mean, double dispersion) => 1 / dispersion;

    /// <summary>The dispersion as a fit reports it.</summary>
    public virtual NamedVector Describe(double dispersion) =>
        NamedVector.Scalar(NamedVector.Dispersion, "Dispersion", dispersion);

    /// <summary>What the user should know about an estimated dispersion.</summary>
    public virtual string? NoteOn(double dispersion, double meanResponse) => null;

    /// <summary>The unit deviance, for a scale of 1.</summary>
    public double Deviance(double response, in Mean mean, double dispersion)
    {
        double own = DispersionIsScale ? 1 : dispersion;
        return 2 * (Kernel(response, new Mean(response, 1 - response, 1, 0), own) - Kernel(response, mean, own));
    }

    /// <summary>Refuses a response that this family cannot have, or that leaves nothing to fit.</summary>
    public void Check(Design design, bool wholeCounts)
    {
        ReadOnlySpan<double> response = design.Response.Span;
        for (int row = 0; row < response.Length; row++)
        {
            if (Requirement(response[row], design.Trials?[row] ?? design.Weights?[row] ?? 1, wholeCounts) is { } wanted)
            {
                throw new InputException(
                    $"The family '{Name}' needs {wanted}, "
                        + $"but '{design.ResponseName}' is {response[row]} in {design.Data.Describe(row)}."
                );
            }
        }
        if (!response.ContainsAnyExcept(response[0]))
            throw new InputException($"The response '{design.ResponseName}' is constant.");
    }

    protected static bool IsWhole(double value) => Math.Abs(value - Math.Round(value)) < 1e-6;

    /// <summary>What the response must be, if this value is not that.</summary>
    protected abstract string? Requirement(double response, double trials, bool wholeCounts);
}
