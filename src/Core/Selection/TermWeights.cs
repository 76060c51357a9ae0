using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Solvers;

namespace MixedLasso.Selection;

/// <summary>Each term's multiplier of lambda: 0 if it is unpenalized, and infinity if it cannot enter.</summary>
internal sealed class TermWeights
{
    private readonly bool[] isCandidate;

    /// <summary>
    /// A model with terms beyond those of the design gives their weights as <paramref name="further"/>, and sets
    /// <see cref="Hierarchy"/> if they have margins.
    /// </summary>
    public TermWeights(Design design, StandardizedColumns columns, PathOptions options, double[]? further = null)
    {
        Hierarchy = design.Hierarchy;
        Values =
        [
            .. Factors(design, options.Unpenalized, options.PenaltyFactors)
                .Zip(Plain(design, columns), (factor, plain) => factor == 0 ? 0 : factor * plain),
            .. further ?? [],
        ];

        // A term that the adaptive lasso's first fit rules out was still searched, so it counts.
        isCandidate = Array.ConvertAll(Values, weight => weight > 0 && double.IsFinite(weight));
        Candidates = isCandidate.Count(candidate => candidate);
        for (int k = 0; options.AdaptiveSizes is { } sizes && k < sizes.Length; k++)
            Values[k] = isCandidate[k] ? Values[k] / sizes[k] : Values[k];
    }

    public double[] Values { get; }

    public Hierarchy Hierarchy { get; init; }

    /// <summary>The number of terms that can be selected.</summary>
    public int Candidates { get; }

    public int[] Unpenalized => [.. Enumerable.Range(0, Values.Length).Where(term => Values[term] == 0)];

    /// <summary>The options name only the mean's terms.</summary>
    public static TermWeights Of(StackedDesign stack, PathOptions options) =>
        new(
            stack.Parts[0].Design,
            stack.Parts[0].Columns,
            options,
            [.. stack.Parts.Skip(1).SelectMany(part => Plain(part.Design, part.Columns))]
        )
        {
            Hierarchy = stack.Hierarchy,
        };

    /// <summary>
    /// The terms of the fit at lambda 0. Constant ones stay in, so that the fit names them as dropped.
    /// </summary>
    public int[] Unrestricted(Design design, PathOptions options)
    {
        double[] factors = Factors(design, options.Unpenalized, options.PenaltyFactors);
        bool IsIn(int term) =>
            double.IsFinite(isCandidate[term] || term >= factors.Length ? Values[term] : factors[term]);
        return Hierarchy.Close([.. Enumerable.Range(0, Values.Length).Where(IsIn)]);
    }

    public bool IsCandidate(int term) => isCandidate[term];

    public WorkingSet CreateWorkingSet(Term[] terms, PenalizedQuadratic problem) =>
        new(terms, Values, problem) { Hierarchy = Hierarchy };

    /// <summary>Every candidate where there are few, and otherwise those in a support.</summary>
    public IEnumerable<int> Reconsidered(int[] support) =>
        (
            Candidates <= Stepwise.MostTried ? Enumerable.Range(0, Values.Length) : support.Take(Stepwise.MostTried)
        ).Where(IsCandidate);

    /// <summary>
    /// With no options: 0 for the intercept, infinity for a constant, and otherwise the root of the term's rank.
    /// </summary>
    public static double[] Plain(Design design, StandardizedColumns columns) =>
        [
            .. design.Terms.Select(
                (term, k) =>
                {
                    int rank = 0;
                    for (int j = term.Start; j < term.End; j++)
                        rank += columns.Columns[j].Scale == 0 ? 0 : 1;
                    return k == 0 && design.HasIntercept ? 0
                        : rank == 0 ? double.PositiveInfinity
                        : Math.Sqrt(rank);
                }
            ),
        ];

    /// <summary>
    /// The user's own multipliers, with 0 for the intercept and the smooths. Under a hierarchy, the margins of a term
    /// that must stay also stay, and a term goes with a margin that is excluded.
    /// </summary>
    public static double[] Factors(Design design, string[] unpenalized, NamedValues? given)
    {
        int first = design.HasIntercept ? 1 : 0;
        double[] factors = [.. Enumerable.Repeat(1.0, design.Terms.Length)];
        if (given is not null)
        {
            var names = new DesignNames(design, given.Option);
            int skipped = given.Names is null ? first : 0;
            names
                .ByColumn(given)
                .Resolve(factors.Length - skipped, names.Term, 1, "terms besides the intercept")
                .CopyTo(factors, skipped);
        }
        if (unpenalized.Length > 0)
        {
            var names = new DesignNames(design, "unpenalized");
            foreach (int term in unpenalized.SelectMany(names.Terms))
                factors[term] = 0;
        }
        Array.Clear(factors, 0, first);
        int smooths = design.Codings.Count(coding => coding.IsSmooth);
        Array.Clear(factors, factors.Length - smooths, smooths);
        foreach (int term in design.Hierarchy.Dependents)
        {
            int[] margins = design.Hierarchy.MarginsOf(term);
            if (factors[term] == 0)
                Array.ForEach(margins, margin => factors[margin] = 0);
            else if (Array.Exists(margins, margin => double.IsInfinity(factors[margin])))
                factors[term] = double.PositiveInfinity;
        }
        return factors;
    }
}
