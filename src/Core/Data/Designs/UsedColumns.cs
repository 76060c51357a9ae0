using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The columns of the table that a design reads, as the checks of the data need them.</summary>
/// <param name="Scans">Each column.</param>
/// <param name="Incomplete">The rows of the table that are left out for a missing value.</param>
/// <param name="Named">The columns that the formula or an option names. The dot took the others.</param>
/// <param name="Warnings">What came to light while they were coded.</param>
internal sealed record UsedColumns(ColumnScan[] Scans, int[] Incomplete, HashSet<string> Named, List<string> Warnings)
{
    /// <summary>How the columns of a genotype file were made, if there was one.</summary>
    public string[] GenotypeNotes { get; init; } = [];

    public bool HasGenotypes => GenotypeNotes.Length > 0;
}
