namespace MixedLasso.Data.Designs;

/// <summary>What a design knows of the data when its own rows only stand in for them.</summary>
/// <param name="Rows">Those that the fit uses.</param>
/// <param name="IncompleteRows">Those that are left out for a missing value.</param>
/// <param name="IsSubjectLevel">For each column, whether it is constant within every group.</param>
/// <param name="HasModes">Whether the groups' labels and effects were gathered.</param>
internal sealed record RowTotals(int Rows, int IncompleteRows, bool[] IsSubjectLevel, bool HasModes);
