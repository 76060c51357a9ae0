using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Checks;

/// <summary>Numeric columns that are no measurements, and that the dot takes as candidates all the same.</summary>
internal static class SweptColumns
{
    private const int FewestRows = 10;

    /// <summary>
    /// Whether a column numbers the rows: it has a name that R or pandas gives to an index and never repeats, or it
    /// counts the rows of grouped data. Without groups, a count may be the time of one series.
    /// </summary>
    public static bool IsRowIndex(ColumnScan scan, bool grouped)
    {
        int rows = scan.Column switch
        {
            NumericColumn { IsDate: false } numeric => numeric.Values.Length,
            SparseColumn sparse when sparse.Rows.Length < sparse.Length - 1 => 0,
            StoredColumn stored => stored.Length,
            _ => 0,
        };
        bool spansRows = scan.Least >= 0 && double.IsInteger(scan.Most) && scan.Most - scan.Least >= rows - 1;
        if (rows < FewestRows || scan.HasGaps || !spansRows)
            return false;
        ReadOnlyMemory<double> values = (scan.Column as NumericColumn)?.Values ?? ((StoredColumn)scan.Column).Expand();
        if (IsIndexName(scan.Label))
        {
            var seen = new HashSet<double>();
            return Array.TrueForAll(values.ToArray(), value => double.IsInteger(value) && seen.Add(value));
        }
        int row = 0;
        while (row < values.Length && values.Span[row] == scan.Least + row)
            row++;
        return grouped && scan.Least <= 1 && row == values.Length;
    }

    private static bool IsIndexName(string name) =>
        name is "X" or "X.1" or "...1" or "V1" or "index" or "level_0" or "rownames" or "Unnamed..0"
        || name.StartsWith("Unnamed: ", StringComparison.Ordinal);
}
