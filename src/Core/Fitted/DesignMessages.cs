using MixedLasso.Data.Designs;

namespace MixedLasso.Fitted;

/// <summary>What every fit says about its design.</summary>
internal static class DesignMessages
{
    public static IEnumerable<string> Notes(Design design)
    {
        if (design.ResponseLevels is { } levels)
            yield return $"The model is for the probability that '{design.ResponseName}' is '{levels[1]}'.";
        if (design.Censoring is { } sides)
        {
            yield return $"'{design.ResponseName}' lies below its recorded value in {Rows(sides.Count(s => s < 0))}, "
                + $"and above it in {Rows(sides.Count(s => s > 0))}. Predictions are of the value before censoring.";
        }
        if (design.FollowUp is { Groups: var groups })
        {
            string strata = groups is null ? "" : $", in {groups.Count} strata of {groups.Name}";
            yield return $"Events in {design.SampleSize} of {Rows(design.Rows)}{strata}. The coefficients are log "
                + "hazard ratios, with ties by Efron's method.";
        }
        foreach (RandomDesign factor in design.Random.Where(factor => factor.Relatives is not null))
        {
            yield return $"The effects of {factor.Clusters.Name} are related, and their variance multiplies its "
                + "matrix.";
        }
        if (design.IncompleteRows > 0)
            yield return $"{Rows(design.IncompleteRows)} with missing values left out.";
        if (design.ZeroWeightRows > 0)
            yield return $"{Rows(design.ZeroWeightRows)} with weight zero left out.";
    }

    public static IEnumerable<string> Warnings(Design design, int[] collinear)
    {
        IEnumerable<VariableCoding> labels = Nesting.All(design).SelectMany(clusters => clusters.Groups.Variables);
        foreach (VariableCoding rounded in labels.Where(variable => variable.MayBeRounded))
        {
            yield return $"'{rounded.Expression.Label}' holds numbers beyond 2^53, where rounding can merge two "
                + "groups. Read it as text.";
        }
        if (collinear.Length > 0)
        {
            yield return "Constant or collinear columns were dropped, with coefficient 0: "
                + $"{InputException.List(collinear.Select(j => design.Names[j]))}.";
        }
    }

    public static string? AboutAliased(IEnumerable<string> terms) =>
        terms.Any()
            ? "Some terms were left out, whole or in part, because lower-order terms explain them to 7 digits: "
                + $"{InputException.List(terms)}. If a variable lies far from zero, as a year does, centre it."
            : null;

    private static string Rows(int count) => count == 1 ? "1 row" : $"{count} rows";
}
