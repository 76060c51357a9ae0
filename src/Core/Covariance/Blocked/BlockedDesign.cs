using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Relatedness;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// The standardized random design of several factors, nested or crossed, with rows sorted as the data's layout. One
/// block-diagonal Lambda covers the effects of all factors.
/// </summary>
internal sealed class BlockedDesign
{
    private readonly Design design;
    private readonly SubjectRows layout;
    private readonly RowWeights weights;
    private readonly int[] firstEffects;

    // For each entry of a row: its factor, its effect, where its part starts, and whether it is the previous row's.
    private readonly (int Factor, int Effect, int PartStart, bool OfPreviousRow)[] entries;

    /// <param name="design">With any number of grouping factors.</param>
    /// <param name="layout">The order of the rows.</param>
    /// <param name="weights">The prior weights.</param>
    /// <param name="isFiltered">Whether <see cref="Entries"/> will be given a filter.</param>
    /// <param name="workers">The threads.</param>
    public BlockedDesign(Design design, SubjectRows layout, RowWeights weights, bool isFiltered, Workers workers)
    {
        this.design = design;
        this.layout = layout;
        this.weights = weights;
        RequireDistinct(design.Random);
        Terms = RandomTerms.Of(design, weights, workers);
        firstEffects = [.. Enumerable.Range(0, Terms.Length).Select(Terms.FirstEffect)];
        FactorRows RowsOf(IRandomTerm term, int f) =>
            new(
                new(f, Size(f), SortedGroups(f, ofPreviousRow: false), term.Groups.Count),
                isFiltered && design.Subjects?.IsNestedIn(term.Groups) == false ? SortedGroups(f, true) : null,
                RelativesOf(f) is not null
            );
        (Pattern, (int Factor, bool OfPreviousRow)[] parts) = FactorLayout.Of([.. Terms.Select(RowsOf)], layout.Count);
        entries =
        [
            .. parts.SelectMany(
                (part, p) =>
                    Enumerable
                        .Range(0, Size(part.Factor))
                        .Select(a => (part.Factor, a, parts[..p].Sum(other => Size(other.Factor)), part.OfPreviousRow))
            ),
        ];
        RelatedRoot?[] roots = [.. Terms.Select((_, f) => RootOf(f, workers))];
        Solver = new BlockedSolver(
            Pattern,
            design.Solver,
            Pattern.RemainingFactors.Select(part => Terms[part.Factor].Groups.Name),
            roots.Any(root => root is not null) ? new RelatedPrior(Pattern, roots, workers) : null
        );
    }

    public FactorPattern Pattern { get; }

    public BlockedSolver Solver { get; }

    /// <summary>The grouping factors, and then the penalized smooths.</summary>
    public IRandomTerm[] Terms { get; }

    public IEnumerable<int> SmoothTerms => Enumerable.Range(design.Random.Length, design.Smooths.Length);

    /// <summary>The cells of Lambda of related effects that have one row each, and so can take all variance.</summary>
    public int[] Unreplicated =>
        [
            .. from entry in design.Random.Index()
                where entry.Item.Relatives is not null && entry.Item.Clusters.Count == design.Rows
                from block in entry.Item.Blocks
                where block.Size == 1
                select firstEffects[entry.Index] + block.Start,
        ];

    /// <summary>Whether some factor changes within a series, and so enters a filtered row twice.</summary>
    public bool RepeatsEntries => Array.Exists(entries, entry => entry.OfPreviousRow);

    /// <summary>
    /// About the rows that the random effects cannot fit. An outer factor adds little to the span of an inner one.
    /// </summary>
    public int SpareRows
    {
        get
        {
            RandomDesign[] finestFirst =
            [
                .. design.Random.OrderByDescending(factor => (factor.Clusters.Count, factor.Columns.Length)),
            ];
            int used = finestFirst
                .Where((outer, k) => !finestFirst.Take(k).Any(inner => inner.Clusters.IsNestedIn(outer.Clusters)))
                .Sum(outer => outer.Clusters.Count * outer.Columns.Length);
            return Math.Max(Pattern.Rows - used, Pattern.Rows / 4);
        }
    }

    /// <summary>The entries of Z, times the root weights if asked, and then filtered.</summary>
    public Matrix Entries(bool weighted, IResidualFilter? filter = null)
    {
        var values = new Matrix(Pattern.Rows, Pattern.Width);
        var sorted = new double[Pattern.Rows];
        foreach ((int e, (int factor, int effect, _, bool ofPreviousRow)) in entries.Index())
        {
            double[] column = Terms[factor].Columns[effect];
            for (int i = 0; i < sorted.Length; i++)
                sorted[i] = column[layout.RowAt(i)] * (weighted ? weights.Roots[layout.RowAt(i)] : 1);
            if (entries.Any(other => other.Factor == factor && other.OfPreviousRow))
                RequireBidiagonal(filter!, factor).KeepOnePart(sorted, ofPreviousRow);
            else
                filter?.Apply(0, sorted);
            for (int i = 0; i < sorted.Length; i++)
                values[i, e] = sorted[i];
        }
        return values;
    }

    /// <summary>Z Lambda, from the entries of Z.</summary>
    public Matrix Loadings(Matrix values, Matrix scale)
    {
        var loadings = new Matrix(values.Rows, values.Columns);
        foreach ((int from, int to, int a, int b) in Pairs())
        {
            double cell = scale[a, b];
            for (int row = 0; row < values.Rows && cell != 0; row++)
                loadings[row, to] += values[row, from] * cell;
        }
        return loadings;
    }

    /// <summary>Turns a derivative in the loadings into one in Lambda.</summary>
    public Matrix ScaleScore(Matrix values, Matrix loadingScores)
    {
        int effects = Terms.FirstEffect(Terms.Length);
        var score = new Matrix(effects, effects);
        foreach ((int from, int to, int a, int b) in Pairs())
        {
            double sum = 0;
            for (int row = 0; row < values.Rows; row++)
                sum += values[row, from] * loadingScores[row, to];
            score[a, b] += sum;
        }
        return score;
    }

    /// <summary>Each grouping factor's covariance, variance * Lambda Lambda', and its effects, Lambda u.</summary>
    public RandomEffects[] Describe(Matrix scale, double variance, double[] spherical) =>
        [
            .. Terms[..design.Random.Length]
                .Describe(scale, variance, factor => ByGroup(factor, spherical))
                .Select((effects, f) =>
                    design.Random[f].OtherRelatives is [_, ..] others
                        ? effects with { OfRelatives = OfRelatives(f, effects.Modes, others) }
                        : effects
                ),
        ];

    /// <summary>A term's Lambda u in the data's units: for each of its columns, a value per group.</summary>
    public double[][] Modes(int term, Matrix scale, double[] spherical) =>
        (
            SmoothTerms.Contains(term)
                ? ByGroup(term, spherical) * DeviationOf(term, scale)
                : Terms.FactorsInDataUnits(scale).ElementAt(term) * ByGroup(term, spherical)
        ).ToRows();

    /// <summary>A smooth's cell of Lambda.</summary>
    public double DeviationOf(int smooth, Matrix scale) => scale[firstEffects[smooth], firstEffects[smooth]];

    /// <summary>The conditional means of some subjects of a factor's relatedness matrix, given its modes.</summary>
    public double[][] OfRelatives(int factor, double[][] modes, int[] subjects) =>
        Array.ConvertAll(modes, effect =>
            RelativesOf(factor)!.Spread(Solver.Prior!.Roots[factor]!.Solve(effect), subjects)
        );

    /// <summary>Null if no effect reaches across the groups.</summary>
    public CarriedEffects? Carried(Matrix scale, double[] spherical) =>
        design.HasSharedEffects ? new(this, scale.Clone(), [.. spherical]) : null;

    private static void RequireDistinct(RandomDesign[] random)
    {
        foreach ((int f, RandomDesign term) in random.Index())
        {
            RandomDesign? twin = Array.Find(random[..f], other =>
                other.Clusters.Count == term.Clusters.Count
                && other.Clusters.IsNestedIn(term.Clusters)
                && other.Names.Intersect(term.Names).Any()
                && other.Relatives?.AreUnrelated != false
                && term.Relatives?.AreUnrelated != false
            );
            if (twin is not null)
            {
                throw new InputException(
                    $"'{twin.Clusters.Name}' and '{term.Clusters.Name}' form the same groups, "
                        + "so their variances cannot be told apart. Remove one."
                );
            }
        }
    }

    private BidiagonalFilter RequireBidiagonal(IResidualFilter filter, int factor) =>
        filter.Bidiagonal
        ?? throw new InputException(
            $"'{Terms[factor].Groups.Name}' changes within a group of 'id', which this 'correlation' forbids."
        );

    private int Size(int factor) => Terms[factor].Columns.Length;

    private Relatives? RelativesOf(int term) => design.Random.ElementAtOrDefault(term)?.Relatives;

    // With Z'WZ as the weights, a lone related effect under plain errors never needs a factorization.
    private RelatedRoot? RootOf(int factor, Workers workers)
    {
        if (RelativesOf(factor) is not { } relatives)
            return null;
        var products = new double[relatives.Rows.Length];
        foreach ((int row, int group) in Terms[factor].Groups.Codes.Index())
            products[group] += Math.Pow(Terms[factor].Columns[0][row] * weights.Roots[row], 2);
        bool areUseful = products.Min() > 1e-6 * products.Max();
        return new(relatives.Matrix.Among(relatives.Rows), areUseful ? products : null, workers);
    }

    private Matrix ByGroup(int term, double[] spherical)
    {
        var byGroup = new Matrix(Size(term), Terms[term].Groups.Count);
        for (int a = 0; a < byGroup.Rows; a++)
        {
            for (int group = 0; group < byGroup.Columns; group++)
                byGroup[a, group] = spherical[Pattern.Position(term, group) + a];
        }
        return byGroup;
    }

    private int[] SortedGroups(int factor, bool ofPreviousRow)
    {
        int[] codes = Terms[factor].Groups.Codes;
        int[] series = design.Subjects?.Codes ?? [];
        int Row(int i) =>
            layout.RowAt(
                ofPreviousRow && i > 0 && series[layout.RowAt(i - 1)] == series[layout.RowAt(i)] ? i - 1 : i
            );
        return [.. Enumerable.Range(0, codes.Length).Select(i => codes[Row(i)])];
    }

    /// <summary>The pairs of entries in one part of a row, with their cell of Lambda. A smooth has one cell.</summary>
    private IEnumerable<(int From, int To, int Row, int Column)> Pairs()
    {
        foreach ((int e, (int factor, int effect, int partStart, _)) in entries.Index())
        {
            int first = firstEffects[factor];
            if (factor >= design.Random.Length)
                yield return (e, e, first, first);
            for (int b = 0; b < Size(factor) && factor < design.Random.Length; b++)
                yield return (e, partStart + b, first + effect, first + b);
        }
    }
}
