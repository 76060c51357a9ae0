using MixedLasso.Data.Matrices;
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
