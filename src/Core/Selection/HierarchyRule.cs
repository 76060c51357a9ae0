using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Selection;

/// <summary>The option 'hierarchy': puts it on a design, and says where a result lacks it.</summary>
internal static class HierarchyRule
{
    /// <summary>The design itself if the options ask for no hierarchy, or if it has one already.</summary>
    public static Design WithHierarchy(this Design design, PathOptions options)
    {
        if (!options.IsHierarchical || design.Hierarchy != Hierarchy.None)
            return design;
        if (design.Zeros is { } zeros)
        {
            PathOptions unnamed = options with { Unpenalized = [], PenaltyFactors = null };
            design = design with { Zeros = zeros with { Design = zeros.Design.WithHierarchy(unnamed) } };
        }
        int[][] margins = TermMargins.Of(design.Terms);
        if (Array.TrueForAll(margins, list => list.Length == 0))
            return design;

        // A user who keeps a term and excludes its margin has asked for both.
        double[] factors = TermWeights.Factors(design, options.Unpenalized, options.PenaltyFactors);
        int[] kept = [.. Enumerable.Range(0, factors.Length).Where(term => factors[term] == 0)];
        foreach (int term in new Hierarchy(margins).Close(kept))
            margins[term] = Array.FindAll(margins[term], margin => double.IsFinite(factors[margin]));
        return design with { Hierarchy = new(margins) { IsOrthogonal = options.ProjectsOnMargins } };
    }

    /// <summary>The terms of a support, ascending, that lack one of their margins.</summary>
    public static string[] Breaches(Term[] terms, int[] support)
    {
        if (!support.Any(term => TermMargins.MayHaveMargins(terms[term])))
            return [];
        int[][] margins = TermMargins.Of(terms);
        return [.. support.Where(term => margins[term].Except(support).Any()).Select(term => terms[term].Name)];
    }
}
