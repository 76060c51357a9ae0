using MixedLasso.Models.Bayes.SpikeSlab;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Bayes;

/// <summary>bayes_select: chooses the prior, which by default depends on the formula.</summary>
internal static class BayesFit
{
    private const string Powered = "powered";
    private const string Slab = "spike_slab";

    public static Estimator Read(ModelOptions options)
    {
        string? given = options.Get(OptionTable.Prior) ?? (options.WasGiven(OptionTable.Family) ? Slab : null);
        var powered = PoweredFit.Read(options);
        var slab = new SlabFit(options);
        return (design, workers) =>
        {
            string prior = given ?? (design.Random.Length > 0 ? Slab : Powered);
            RefuseOthersOptions(options, prior);
            return Job.Of(() => prior == Slab ? slab.Fit(design, workers) : powered.Fit(design, workers));
        };
    }

    private static void RefuseOthersOptions(ModelOptions options, string prior)
    {
        (string Option, bool IsGiven, string Prior)[] own =
        [
            ("'power'", options.WasGiven(OptionTable.Power), Powered),
            ("'model_prior'", options.WasGiven(OptionTable.ModelPrior), Powered),
            ("The 'sampler' 'enumerate'", options.Get(OptionTable.Sampler) == "enumerate", Powered),
            ("'fdr'", options.WasGiven(OptionTable.Fdr), Slab),
            ("'hierarchy'", options.Get(OptionTable.Hierarchy) == true, Slab),
            ("A binomial 'family'", options.Get(OptionTable.Family) != ResponseChoice.Normal.Kind, Slab),
        ];
        foreach ((string option, _, string wanted) in own.Where(row => row.IsGiven && row.Prior != prior))
            throw new InputException($"{option} applies only to the 'prior' '{wanted}', and this fit has '{prior}'.");
    }
}
