using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>
/// Some rows of sparse columns. A sum over a column costs in proportion to its entries. Those in other rows are
/// skipped, and not multiplied by zero, since they may be missing or infinite.
/// </summary>
internal sealed class SparseMatrix : CompactMatrix
{
    private readonly SparseColumn[] columns;
    private readonly int[] kept;

    // For each row of the columns, its position among those that are kept, or -1.
    private readonly int[] positions;

    /// <param name="columns">At least one.</param>
    /// <param name="kept">Ascending rows of them.</param>
    public SparseMatrix(SparseColumn[] columns, int[] kept)
        : base(kept.Length, columns.Length)
    {
        this.columns = columns;
        this.kept = kept;
        positions = new int[columns[0].Length];
        Array.Fill(positions, -1);
        for (int i = 0; i < kept.Length; i++)
            positions[kept[i]] = i;
        StoredCells = columns.Sum(column => (double)column.Rows.Length) * kept.Length / Math.Max(1, positions.Length);
    }

    public override double StoredCells { get; }

    public override void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        ReadOnlySpan<int> stored = columns[column].Rows.Span;
        ReadOnlySpan<double> values = columns[column].Values.Span;
        for (int i = 0; i < rows.Length; i++)
            target[i] = stored.BinarySearch(kept[rows[i]]) is >= 0 and int entry ? values[entry] : 0;
    }

    public override void AddScaled(int column, double scale, Span<double> target)
    {
        ReadOnlySpan<int> stored = columns[column].Rows.Span;
        ReadOnlySpan<double> values = columns[column].Values.Span;
        for (int entry = 0; entry < stored.Length; entry++)
        {
            if (positions[stored[entry]] is >= 0 and int position)
                target[position] += scale * values[entry];
        }
    }

    public override ColumnProduct Correlate(double[] vector)
    {
        double total = vector.Sum();
        return (column, centre) =>
        {
            if (IsMostlyFilled(column))
                return DecodedSum(column, centre, vector, squared: false);
            ReadOnlySpan<int> stored = columns[column].Rows.Span;
            ReadOnlySpan<double> values = columns[column].Values.Span;
            if (kept.Length == positions.Length)
                return Kernels.GatheredDot(values, vector, stored) - centre * total;
            double sum = 0;
            for (int entry = 0; entry < stored.Length; entry++)
            {
                if (positions[stored[entry]] is >= 0 and int position)
                    sum += values[entry] * vector[position];
            }
            return sum - centre * total;
        };
    }

    public override ColumnProduct Squares(double[] weights)
    {
        double total = weights.Sum();
        return (column, centre) =>
        {
            ReadOnlySpan<int> stored = columns[column].Rows.Span;
            ReadOnlySpan<double> values = columns[column].Values.Span;
            double sum = 0;
            double covered = 0;
            for (int entry = 0; entry < stored.Length; entry++)
            {
                if (positions[stored[entry]] is >= 0 and int position)
                {
                    sum += (values[entry] - centre) * (values[entry] - centre) * weights[position];
                    covered += weights[position];
                }
            }

            // The weight of the zeros is a difference, which keeps its digits only while it is large.
            return covered > total / 2
                ? DecodedSum(column, centre, weights, squared: true)
                : sum + centre * centre * (total - covered);
        };
    }

    public override IDesignMatrix ViewRows(int[] rows) =>
        rows.Zip(rows.Skip(1)).All(pair => pair.First < pair.Second)
            ? new SparseMatrix(columns, RowSelection.Gather<int>(kept, rows))
            : base.ViewRows(rows);

    public override (int[] Rows, double[] Values)? NonZeros(int column)
    {
        if (IsMostlyFilled(column))
            return null;
        ReadOnlySpan<int> stored = columns[column].Rows.Span;
        ReadOnlySpan<double> values = columns[column].Values.Span;
        var rows = new int[stored.Length];
        var found = new double[stored.Length];
        int count = 0;
        for (int entry = 0; entry < stored.Length; entry++)
        {
            rows[count] = positions[stored[entry]];
            found[count] = values[entry];
            count += rows[count] >= 0 && found[count] != 0 ? 1 : 0;
        }
        return count == stored.Length ? (rows, found) : (rows[..count], found[..count]);
    }

    protected override void Decode(int column, int firstRow, Span<double> target)
    {
        target.Clear();
        if (target.IsEmpty)
            return;
        ReadOnlySpan<int> stored = columns[column].Rows.Span;
        ReadOnlySpan<double> values = columns[column].Values.Span;
        int start = stored.BinarySearch(kept[firstRow]);
        int last = kept[firstRow + target.Length - 1];
        for (int entry = start < 0 ? ~start : start; entry < stored.Length && stored[entry] <= last; entry++)
        {
            if (positions[stored[entry]] is >= 0 and int position)
                target[position - firstRow] = values[entry];
        }
    }

    // Only such a column can lie far from zero for its spread, and so need centring inside the sum.
    private bool IsMostlyFilled(int column) => columns[column].Rows.Length > Rows / 2;
}
