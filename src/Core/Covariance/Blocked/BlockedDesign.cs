using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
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
        RandomDesign[] random = design.Random;
        RequireDistinct(random);
        Terms = RandomTerms.Of(design, weights, workers);
        firstEffects = [.. Enumerable.Range(0, Terms.Length).Select(Terms.FirstEffect)];

        // A serial filter mixes each row with the last, so a factor that changes within a series enters a row twice.
        bool Changes(int f) => isFiltered && !design.Subjects!.IsNestedIn(random[f].Clusters);
        int[] order =
        [
            .. Enumerable
                .Range(0, random.Length)
                .OrderBy(Changes)
                .ThenByDescending(f => random[f].Clusters.Count * random[f].Columns.Length),
        ];
        if (order.Take(1).Any(Changes))
            throw new InputException("The groups of 'id' must lie within those of a factor that has random effects.");
        (int Factor, bool OfPreviousRow)[] parts =
        [
            .. order.Select(f => (f, false)),
            .. order.Where(Changes).Select(f => (f, true)),
        ];
        RowPart PartOf((int Factor, bool OfPreviousRow) part) =>
            new(
                part.Factor,
                Size(part.Factor),
                SortedGroups(part.Factor, part.OfPreviousRow),
                random[part.Factor].Clusters.Count
            );
        var noEffects = new RowPart(0, 0, new int[layout.Count], 1);
        Pattern = new FactorPattern([.. parts.Select(PartOf).DefaultIfEmpty(noEffects)]);
        Solver = new BlockedSolver(Pattern, design.Solver, order.Skip(1).Select(f => random[f].Clusters.Name));
        entries =
        [
            .. parts.SelectMany(
                (part, p) =>
                    Enumerable
                        .Range(0, Size(part.Factor))
                        .Select(a => (part.Factor, a, parts[..p].Sum(other => Size(other.Factor)), part.OfPreviousRow))
            ),
        ];
    }

    public FactorPattern Pattern { get; }

    public BlockedSolver Solver { get; }

    public IRandomTerm[] Terms { get; }

    /// <summary>Whether some factor changes within a series, and so enters a filtered row twice.</summary>
    public bool RepeatsEntries => Array.Exists(entries, entry => entry.OfPreviousRow);

    /// <summary>
    /// About the rows that the random effects cannot fit. An outer factor adds little to the span of an inner one.
    /// </summary>
    public int SpareRows
    {
        get
        {
            RandomDesign[] random = design.Random;
            int used = random
                .Where(outer => !random.Any(inner => inner != outer && inner.Clusters.IsNestedIn(outer.Clusters)))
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

    /// <summary>Each factor's covariance, variance * Lambda Lambda', and its effects, Lambda u.</summary>
    public RandomEffects[] Describe(Matrix scale, double variance, ReadOnlyMemory<double> spherical) =>
        Terms.Describe(scale, variance, factor =>
        {
            var byGroup = new Matrix(Size(factor), Terms[factor].Groups.Count);
            for (int a = 0; a < byGroup.Rows; a++)
            {
                for (int group = 0; group < byGroup.Columns; group++)
                    byGroup[a, group] = spherical.Span[Pattern.Position(factor, group) + a];
            }
            return byGroup;
        });

    private static void RequireDistinct(RandomDesign[] random)
    {
        foreach ((int f, RandomDesign term) in random.Index())
        {
            RandomDesign? twin = Array.Find(random[..f], other =>
                other.Clusters.Count == term.Clusters.Count
                && other.Clusters.IsNestedIn(term.Clusters)
                && other.Names.Intersect(term.Names).Any()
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

    private int[] SortedGroups(int factor, bool ofPreviousRow)
    {
        int[] codes = design.Random[factor].Clusters.Codes;
        int[] series = design.Subjects!.Codes;
        int Row(int i) =>
            layout.RowAt(
                ofPreviousRow && i > 0 && series[layout.RowAt(i - 1)] == series[layout.RowAt(i)] ? i - 1 : i
            );
        return [.. Enumerable.Range(0, codes.Length).Select(i => codes[Row(i)])];
    }

    /// <summary>The pairs of entries in one part of a row, with their cell of Lambda.</summary>
    private IEnumerable<(int From, int To, int Row, int Column)> Pairs() =>
        entries.SelectMany(
            (entry, e) =>
                Enumerable
                    .Range(0, Size(entry.Factor))
                    .Select(b =>
                        (
                            e,
                            entry.PartStart + b,
                            firstEffects[entry.Factor] + entry.Effect,
                            firstEffects[entry.Factor] + b
                        )
                    )
        );
}
