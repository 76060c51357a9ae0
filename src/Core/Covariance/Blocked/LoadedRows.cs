using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>The sparse matrix A = Z Lambda, which takes spherical effects to the rows.</summary>
/// <param name="Pattern">Which effect each loading multiplies.</param>
/// <param name="Values">A row of entries for each row of the data.</param>
internal sealed record LoadedRows(FactorPattern Pattern, Matrix Values)
{
    public void Multiply(ReadOnlySpan<double> effects, Span<double> rows)
    {
        ReadOnlySpan<int> entries = Pattern.AllEntries;
        ReadOnlySpan<double> cells = Values.Cells;
        rows.Clear();
        for (int e = 0, width = Pattern.Width; e < width; e++)
        {
            for (int row = 0, cell = e; row < rows.Length; row++, cell += width)
                rows[row] += cells[cell] * effects[entries[cell]];
        }
    }

    public void AddTransposed(ReadOnlySpan<double> rows, Span<double> effects)
    {
        ReadOnlySpan<int> entries = Pattern.AllEntries;
        ReadOnlySpan<double> cells = Values.Cells;
        for (int e = 0, width = Pattern.Width; e < width; e++)
        {
            for (int row = 0, cell = e; row < rows.Length; row++, cell += width)
                effects[entries[cell]] += cells[cell] * rows[row];
        }
    }
}
