namespace MixedLasso.Data.Matrices;

/// <summary>The rule that a term is in a model only with its margins.</summary>
/// <param name="margins">Each term's, ascending. They include their own margins, and may end before the terms.</param>
internal sealed class Hierarchy(int[][] margins)
{
    /// <summary>Any set of terms is allowed.</summary>
    public static Hierarchy None { get; } = new([]);

    /// <summary>
    /// Whether each term's columns are made orthogonal to its margins. A term then gives its margins coefficients in
    /// the data's units, so that even a shrunken fit keeps the rule.
    /// </summary>
    public bool IsOrthogonal { get; init; }

    /// <summary>The terms that have margins, each after any of those that does not also contain it.</summary>
    public int[] Dependents { get; } =
    [.. Enumerable.Range(0, margins.Length).Where(term => margins[term].Length > 0).OrderBy(t => margins[t].Length)];

    /// <summary>The rule for several formulas, whose terms are numbered on from one to the next.</summary>
    public static Hierarchy Stacked(IEnumerable<(Hierarchy Rule, int Terms)> parts)
    {
        List<int[]> all = [];
        foreach ((Hierarchy rule, int terms) in parts)
        {
            int first = all.Count;
            for (int term = 0; term < terms; term++)
                all.Add(Array.ConvertAll(rule.MarginsOf(term), margin => first + margin));
        }
        return new([.. all]) { IsOrthogonal = parts.Any(part => part.Rule.IsOrthogonal) };
    }

    public int[] MarginsOf(int term) => term < margins.Length ? margins[term] : [];

    /// <summary>Some ascending terms with their margins.</summary>
    public int[] Close(int[] terms) =>
        Dependents.Length == 0 ? terms : [.. terms.Union(terms.SelectMany(MarginsOf)).Order()];

    public bool Contains(int term, int margin) => Array.BinarySearch(MarginsOf(term), margin) >= 0;
}
