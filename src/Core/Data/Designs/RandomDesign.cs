using MixedLasso.Data.Matrices;
using MixedLasso.Data.Relatedness;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The random effects of one grouping factor.</summary>
/// <param name="Clusters">The groups.</param>
/// <param name="Codings">How the columns were made.</param>
/// <param name="Names">The columns' names.</param>
/// <param name="Columns">The random design, Z.</param>
/// <param name="Blocks">Runs of columns whose effects are correlated. Different blocks are independent.</param>
internal sealed record RandomDesign(
    Clusters Clusters,
    TermCoding[] Codings,
    string[] Names,
    ReadOnlyMemory<double>[] Columns,
    Term[] Blocks
)
{
    /// <summary>Null if the groups' effects are independent.</summary>
    public Relatives? Relatives { get; init; }

    /// <summary>The matrix's rows of subjects with no data. A label cannot name a new group of two variables.</summary>
    public int[] OtherRelatives =>
        Relatives is null || Clusters.Groups.Combinations is not null
            ? []
            : [.. Enumerable.Range(0, Relatives.Matrix.Labels.Length).Except(Relatives.Rows)];

    /// <summary>Adds Zb, given each row's group, or a negative number for none.</summary>
    public static void AddEffects(double[] linear, int[] groups, ReadOnlyMemory<double>[] columns, double[][] effects)
    {
        for (int a = 0; a < columns.Length; a++)
        {
            ReadOnlySpan<double> column = columns[a].Span;
            for (int row = 0; row < linear.Length; row++)
                linear[row] += groups[row] < 0 ? 0 : effects[a][groups[row]] * column[row];
        }
    }

    public void AddEffects(double[] linear, double[][] effects) => AddEffects(linear, Clusters.Codes, Columns, effects);

    public RandomDesign Subset(int[] positions)
    {
        Clusters groups = Clusters.Subset(positions);
        return this with
        {
            Clusters = groups,
            Columns = [.. Columns.Select(column => RowSelection.Gather(column.Span, positions))],
            Relatives = Relatives?.Subset(RowSelection.Gather<int>(Clusters.Codes, positions), groups.Codes),
        };
    }

    /// <summary>This design with only some of its columns, or no design if none. Its codings no longer apply.</summary>
    public RandomDesign[] Keeping(int[] effects) =>
        effects.Length == 0
            ? []
            :
            [
                this with
                {
                    Codings = [],
                    Names = RowSelection.Gather<string>(Names, effects),
                    Columns = RowSelection.Gather<ReadOnlyMemory<double>>(Columns, effects),
                    Blocks =
                    [
                        .. Blocks
                            .Select(block =>
                                block with
                                {
                                    Start = effects.Count(l => l < block.Start),
                                    Size = effects.Intersect(block.Columns).Count(),
                                }
                            )
                            .Where(block => block.Size > 0),
                    ],
                },
            ];
}
