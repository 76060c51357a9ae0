using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Checks;

/// <summary>Finds fixed terms that give each group a mean, which leaves nothing for a random intercept.</summary>
internal static class FixedAndRandom
{
    public static string? Warning(Design design, RandomDesign random)
    {
        if (!random.Names.Contains(TermCoding.InterceptName))
            return null;
        Clusters groups = random.Clusters;
        HashSet<string> variables = [.. groups.Groups.Variables.Select(variable => Bare(variable.Expression.Label))];

        // The columns decide, so that R's coding and a copy under another name are found too. Names only shortlist.
        bool IsNamedAfterGroups(Term term) => term.Name.Split(':').Select(Bare).All(variables.Contains);
        bool MayFollowGroups(Term term) =>
            term.Size >= Math.Max(2, groups.Count - 1)
            || ((groups.Count == 2 || variables.Count > 1) && IsNamedAfterGroups(term));
        Term[] terms = Array.FindAll(design.Terms, term =>
            MayFollowGroups(term)
            && term.Columns.All(j => groups.IsConstantWithin(design.Matrix, j))
            && term.Columns.All(j => term.Size > 1 || IsTwoValued(design.Matrix.Read(j)))
        );
        return terms.Sum(term => term.Size) < groups.Count - 1
            ? null
            : $"'{groups.Name}' has a random intercept, and is also fixed through "
                + $"{InputException.List(terms.Select(term => term.Name))}. The two explain the same differences, "
                + "so the variance cannot be estimated while both are in the model. Remove one.";
    }

    private static bool IsTwoValued(ReadOnlySpan<double> values) =>
        values.IndexOfAnyExcept(values[0]) is >= 0 and int other && !values.ContainsAnyExcept(values[0], values[other]);

    private static string Bare(string label) =>
        label.EndsWith(')') && label.IndexOf("factor(", StringComparison.Ordinal) is >= 0 and int start
            ? label[(start + "factor(".Length)..^1]
        : label is ['C', '(', .. var inside, ')'] ? inside.Split(',')[0]
        : label;
}
