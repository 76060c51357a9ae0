using MixedLasso.Data.Designs;

namespace MixedLasso.Selection;

/// <summary>
/// Random effects absorb most of a subject-level column, or of one with a random slope, so it enters the path late.
/// </summary>
internal static class Absorption
{
    public static int[] AbsorbedTerms(this IPathModel model)
    {
        Design design = model.Design;
        TermWeights weights = model.Weights;
        bool IsAbsorbed(int column) =>
            Array.Exists(design.Random, random =>
                random.Names.Contains(design.Names[column])
                || (design.Totals?.IsSubjectLevel[column] ?? random.Clusters.IsConstantWithin(design.Matrix, column))
            );
        return
        [
            .. Enumerable
                .Range(0, design.Terms.Length)
                .Where(term =>
                    weights.IsCandidate(term)
                    && double.IsFinite(weights.Values[term])
                    && IsAbsorbed(design.Terms[term].Start)
                ),
        ];
    }

    /// <summary>
    /// Whether a fit lacks absorbed terms that BIC would add. A large one inflates the variance that hides it, so it
    /// can stay out of a whole path. The model's next fit starts from the one with those terms.
    /// </summary>
    public static bool HidesEffects(this IPathModel model, Estimate fit)
    {
        if (!model.HasRoomForAll || !fit.Converged || fit.KeptTerms == model.Weights.Candidates)
            return false;
        int[] larger = model.Weights.Hierarchy.Close([.. fit.Support.Union(model.AbsorbedTerms()).Order()]);
        return larger.Length > fit.Support.Length
            && model.Refit(fit, larger) is { Converged: true } full
            && InformationCriterion.Bic(full, model.Design.SampleSize)
                < InformationCriterion.Bic(fit, model.Design.SampleSize);
    }
}
