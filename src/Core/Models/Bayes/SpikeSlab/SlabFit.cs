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
        FittedFamily? fitted = isBinomial ? new(family.Kind.Name, family.Link, BinomialVariance) : null;
        FittedModel fit = new SlabDescription(data, sample).Describe(fitted, fdr, correlations, workers);
        return fit.WithNote(AboutMargins(fit));
    }

    private static ResponseChoice ReadFamily(ModelOptions options)
    {
        ResponseKind kind = options.Get(OptionTable.Family);
        return new(kind, Link.Named(options.Choose(OptionTable.Link, kind.Links[..1])));
    }

    private static string? AboutMargins(FittedModel fit)
    {
        int[][] margins = TermMargins.Of(fit.Design.Terms);
        string[] lacking =
        [
            .. fit.Selected.Where(term => margins[term].Except(fit.Selected).Any()).Select(term => fit.Design.Terms[term].Name),
        ];
        return lacking.Length == 0
            ? null
            : $"Selected without all of their margins: {InputException.List(lacking)}. See 'hierarchy'.";
    }

    private double BinomialVariance(double linear) => family.Kind.QuasiFamily!.Variance(family.Link.At(linear), 1);
}
