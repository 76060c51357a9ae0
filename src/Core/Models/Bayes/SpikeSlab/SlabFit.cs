using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>bayes_select under the spike-and-slab prior, for a normal or binomial mixed model.</summary>
internal sealed class SlabFit(ModelOptions options)
{
    private const int UsualSweeps = 4000;

    private readonly ResponseChoice family = ReadFamily(options);
    private readonly double fdr = options.Get(OptionTable.Fdr);
    private readonly bool hierarchical = options.Get(OptionTable.Hierarchy) ?? true;
    private readonly double? share = options.Get(OptionTable.Inclusion);
    private readonly int seed = options.Get(OptionTable.Seed);
    private readonly int sweeps = options.WasGiven(OptionTable.Draws) ? options.Get(OptionTable.Draws) : UsualSweeps;

    public FittedModel Fit(Design design, Workers workers)
    {
        if (!design.HasIntercept || design.Codings.Any(coding => coding.IsSmooth))
            throw new InputException("bayes_select needs an intercept, and takes no s().");
        bool isBinomial = family != ResponseChoice.Normal;
        if (isBinomial)
            family.Kind.Check(design, wholeCounts: true);
        var data = new SlabData(design, isBinomial, hierarchical, share, workers);
        var correlations = new TermCorrelations(data.Problem, data.Weights.Values);
        SlabSample sample = SlabSample.Draw(data.Problem, correlations, sweeps, seed, workers);
        FittedFamily? fitted = isBinomial
            ? new(family.Kind.Name, family.Link, BinomialVariance) { Arguments = [] }
            : null;
        FittedModel fit = new SlabDescription(data, sample).Describe(fitted, fdr, correlations, workers);
        return fit.WithNote(hierarchical ? null : AboutMargins(fit));
    }

    private static ResponseChoice ReadFamily(ModelOptions options)
    {
        ResponseKind kind = options.Get(OptionTable.Family);
        return new(kind, Link.Named(options.Choose(OptionTable.Link, kind.Links[..1])));
    }

    private static string? AboutMargins(FittedModel fit) =>
        HierarchyRule.Breaches(fit.Design.Terms, [.. fit.Selected]) is [_, ..] breaches
            ? $"The selection has {InputException.List(breaches)} without all of the lower-order terms, so it depends "
                + "on centring and on reference levels. Set 'hierarchy' to true to keep them together."
            : null;

    private double BinomialVariance(double linear) => family.Kind.QuasiFamily!.Variance(family.Link, linear, 1);
}
