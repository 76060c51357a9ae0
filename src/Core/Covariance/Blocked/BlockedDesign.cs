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
    private readonly RandomEffectScale[] scales;
    private readonly int[] firstEffects;

    // For each entry of a row: its factor, its effect, where its part starts, and whether it is the previous row's.
    private readonly (int Factor, int Effect, int PartStart, bool Lagged)[] entries;

    public BlockedDesign(Design design, SubjectRows layout, RowWeights weights, Workers workers)
    {
        this.design = design;
        this.layout = layout;
        this.weights = weights;
        RandomDesign[] random = design.Random;
        RequireDistinct(random);
        scales = Array.ConvertAll(random, own => new RandomEffectScale(own, weights, design.Data, workers));
        firstEffects = [.. random.Select((_, f) => random[..f].Sum(own => own.Columns.Length))];
        Blocks =
        [
            .. random.SelectMany(
                (own, f) => own.Blocks.Select(block => block with { Start = firstEffects[f] + block.Start })
            ),
        ];

        // A serial filter mixes each row with the last, so a factor that changes within a series enters a row twice.
        bool Changes(int f) => design.Time is not null && !design.Subjects!.IsNestedIn(random[f].Clusters);
        int[] order =
        [
            .. Enumerable
                .Range(0, random.Length)
                .OrderBy(Changes)
                .ThenByDescending(f => random[f].Clusters.Count * random[f].Columns.Length),
        ];
        if (Changes(order[0]))
            throw new InputException("The groups of 'id' must lie within those of a factor that has random effects.");
        (int Factor, bool Lagged)[] parts =
        [
            .. order.Select(f => (f, false)),
            .. order.Where(Changes).Select(f => (f, true)),
        ];
        Pattern = new FactorPattern([
            .. parts.Select(part => new RowPart(
                part.Factor,
                Size(part.Factor),
                SortedGroups(part.Factor, part.Lagged)
            )),
        ]);
        entries =
        [
            .. parts.SelectMany(
                (part, p) =>
                    Enumerable
                        .Range(0, Size(part.Factor))
                        .Select(a => (part.Factor, a, parts[..p].Sum(other => Size(other.Factor)), part.Lagged))
            ),
        ];
    }

    public FactorPattern Pattern { get; }

    public Term[] Blocks { get; }

    /// <summary>
    /// About the rows that the random effects cannot fit. An outer factor adds little to the span of an inner one.
    /// </summary>
    public int SpareRows
    {
        get
        {
            RandomDesign[] random = design.Random;
            int used = random
                .Where(own => !random.Any(inner => inner != own && inner.Clusters.IsNestedIn(own.Clusters)))
                .Sum(own => own.Clusters.Count * own.Columns.Length);
            return Math.Max(Pattern.Rows - used, Pattern.Rows / 4);
        }
    }

    /// <summary>The entries of Z, times the root weights if asked, and then filtered.</summary>
    public Matrix Entries(bool weighted, SerialFilter? filter = null)
    {
        var values = new Matrix(Pattern.Rows, Pattern.Width);
        foreach ((int e, (int factor, int effect, _, bool lagged)) in entries.Index())
        {
            double[] column = scales[factor].Columns[effect];
            bool split = entries.Any(other => other.Factor == factor && other.Lagged);
            double previous = 0;
            for (int i = 0; i < Pattern.Rows; i++)
            {
                int row = layout.RowAt(i);
                double own = column[row] * (weighted ? weights.Roots[row] : 1);
                values[i, e] = filter is null
                    ? own
                    : filter.Scales[i]
                        * ((lagged ? 0 : own) - (lagged || !split ? filter.Correlations[i] * previous : 0));
                previous = own;
            }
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
        var score = new Matrix(Blocks[^1].End, Blocks[^1].End);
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
    public RandomEffects[] Describe(Matrix scale, double variance, double[] spherical)
    {
        var described = new RandomEffects[scales.Length];
        foreach ((int f, RandomDesign random) in design.Random.Index())
        {
            Matrix own = new(Size(f), Size(f)),
                modes = new(Size(f), random.Clusters.Count);
            for (int a = 0; a < own.Rows; a++)
            {
                scale.Row(firstEffects[f] + a).Slice(firstEffects[f], own.Rows).CopyTo(own.Row(a));
                for (int group = 0; group < modes.Columns; group++)
                    modes[a, group] = spherical[Pattern.Position(f, group) + a];
            }
            Matrix factor = scales[f].ToDataUnits.Transposed() * own;
            described[f] = new(factor * factor.Transposed() * variance, (factor * modes).ToRows());
        }
        return described;
    }

    private static void RequireDistinct(RandomDesign[] random)
    {
        foreach ((int f, RandomDesign own) in random.Index())
        {
            RandomDesign? twin = Array.Find(random[..f], other =>
                other.Clusters.Count == own.Clusters.Count
                && other.Clusters.IsNestedIn(own.Clusters)
                && other.Names.Intersect(own.Names).Any()
            );
            if (twin is not null)
            {
                throw new InputException(
                    $"'{twin.Clusters.Name}' and '{own.Clusters.Name}' form the same groups, "
                        + "so their variances cannot be told apart. Remove one."
                );
            }
        }
    }

    private int Size(int factor) => scales[factor].Columns.Length;

    private int[] SortedGroups(int factor, bool lagged)
    {
        int[] codes = design.Random[factor].Clusters.Codes,
            series = design.Subjects!.Codes;
        int Row(int i) =>
            layout.RowAt(
                lagged && i > 0 && series[layout.RowAt(i - 1)] == series[layout.RowAt(i)] ? i - 1 : i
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
