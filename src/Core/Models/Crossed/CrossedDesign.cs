using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Models.Crossed;

/// <summary>
/// The standardized random design of several factors, nested or crossed, with rows sorted as the data's layout. One
/// block-diagonal Lambda covers the effects of all factors.
/// </summary>
internal sealed class CrossedDesign
{
    private readonly GeneralizedData data;
    private readonly RandomEffectScale[] scales;
    private readonly int[] firstEffects;

    // For each entry of a row: its factor, its effect, where its part starts, and whether it is the previous row's.
    private readonly (int Factor, int Effect, int PartStart, bool Lagged)[] entries;

    public CrossedDesign(GeneralizedData data, Workers workers)
    {
        this.data = data;
        (Design design, RandomDesign[] random) = (data.Design, data.Design.Random);
        RequireDistinct(random);
        scales = Array.ConvertAll(random, own => new RandomEffectScale(own, data.RowWeights, design.Data, workers));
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
            RandomDesign[] random = data.Design.Random;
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
                int row = data.Layout.RowAt(i);
                double own = column[row] * (weighted ? data.RowWeights.Roots[row] : 1);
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

    /// <summary>Records each factor's covariance, variance * Lambda Lambda', and its effects, Lambda u.</summary>
    public void Record(FitRecorder fit, Matrix scale, double variance, double[] spherical)
    {
        foreach ((int f, RandomDesign random) in data.Design.Random.Index())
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
            fit.AddRandom(factor * factor.Transposed() * variance, (factor * modes).ToRows());
        }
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
        int[] codes = data.Design.Random[factor].Clusters.Codes,
            series = data.Design.Subjects!.Codes;
        int Row(int i) =>
            data.Layout.RowAt(
                lagged && i > 0 && series[data.Layout.RowAt(i - 1)] == series[data.Layout.RowAt(i)] ? i - 1 : i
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
