namespace MixedLasso.Data.Tables;

/// <summary>Numbers that are zero outside some rows. The memory may belong to the caller.</summary>
internal sealed record SparseColumn : StoredColumn
{
    private readonly (bool HasGaps, double Least, double Most) scan;

    private SparseColumn(ReadOnlyMemory<int> rows, ReadOnlyMemory<double> values, int length)
        : base(length)
    {
        Rows = rows;
        Values = values;
        scan = ColumnScan.Extremes(values.Span);
    }

    /// <summary>Distinct and ascending.</summary>
    public ReadOnlyMemory<int> Rows { get; }

    /// <summary>A value for each of <see cref="Rows"/>. It may be zero, or NaN if it is missing.</summary>
    public ReadOnlyMemory<double> Values { get; }

    /// <summary>Checks a caller's entries. They are copied only if their rows are out of order or repeat.</summary>
    public static SparseColumn Of(string name, ReadOnlyMemory<int> rows, ReadOnlyMemory<double> values, int length)
    {
        bool ascending = true;
        int previous = -1;
        foreach (int row in rows.Span)
        {
            if (row < 0 || row >= length)
            {
                throw new InputException(
                    $"Column '{name}' has an entry in row {row + 1L} (counting from 1), but the data has {length} rows."
                );
            }
            ascending &= row > previous;
            previous = row;
        }
        return ascending ? new(rows, values, length) : Summed(rows.ToArray(), values.Span, length);
    }

    public override double[] Expand(int[] rows)
    {
        var expanded = new double[rows.Length];
        foreach ((int position, double value) in EntriesIn(rows))
            expanded[position] = value;
        return expanded;
    }

    public override (bool HasGaps, double Least, double Most) Scan() =>
        Rows.Length < Length ? (scan.HasGaps, Math.Min(scan.Least, 0), Math.Max(scan.Most, 0)) : scan;

    public override int[] Gaps(int[] rows)
    {
        if (!scan.HasGaps)
            return [];
        List<int> gaps = [];
        ReadOnlySpan<double> values = Values.Span;
        for (int i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(values[i]) && Array.BinarySearch(rows, Rows.Span[i]) >= 0)
                gaps.Add(Rows.Span[i]);
        }
        return [.. gaps];
    }

    public override double[] ValuesIn(int[] rows)
    {
        double[] stored = [.. EntriesIn(rows).Select(entry => entry.Value)];
        return stored.Length < rows.Length ? [0, .. stored] : stored;
    }

    // Repeats add up in the order given, as in R's Matrix and in SciPy.
    private static SparseColumn Summed(int[] rows, ReadOnlySpan<double> values, int length)
    {
        int[] distinct = [.. rows.Distinct().Order()];
        var sums = new double[distinct.Length];
        for (int i = 0; i < rows.Length; i++)
            sums[Array.BinarySearch(distinct, rows[i])] += values[i];
        return new(distinct, sums, length);
    }

    private IEnumerable<(int Position, double Value)> EntriesIn(int[] rows)
    {
        for (int i = 0; i < Rows.Length; i++)
        {
            int position = rows.Length == Length ? Rows.Span[i] : Array.BinarySearch(rows, Rows.Span[i]);
            if (position >= 0)
                yield return (position, Values.Span[i]);
        }
    }
}
