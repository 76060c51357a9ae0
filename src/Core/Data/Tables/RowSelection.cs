using MixedLasso.Numerics;

namespace MixedLasso.Data.Tables;

/// <summary>A table seen through some of its rows. Columns are borrowed, not copied, when no row is left out.</summary>
internal sealed class RowSelection(Table table, int[] rows)
{
    public Table Table => table;

    /// <summary>Positions in the table, ascending.</summary>
    public int[] Rows => rows;

    public int Count => rows.Length;

    /// <summary>A factor or doubles. A stored column is expanded.</summary>
    public Column this[string name] =>
        table[name] switch
        {
            StoredColumn stored => new NumericColumn(stored.Expand(rows)),
            Column column => rows.Length == table.Rows ? column : Gather(column),
        };

    public static RowSelection All(Table table) => new(table, [.. Enumerable.Range(0, table.Rows)]);

    /// <summary>The rows that have a value in every column.</summary>
    public RowSelection Complete(ColumnScan[] columns, Workers workers, bool mayBeNone = false)
    {
        ColumnScan[] gapped = Array.FindAll(columns, column => column.HasGaps);
        var incomplete = new bool[table.Rows];
        var missing = new int[gapped.Length];
        workers.ForRanges(gapped.Length, 16, (double)gapped.Length * table.Rows, (first, end) =>
        {
            for (int j = first; j < end; j++)
            {
                foreach (int row in gapped[j].Gaps(rows))
                {
                    incomplete[row] = true;
                    missing[j] = missing[j] + 1;
                }
            }
        });

        int[] complete = Array.FindAll(rows, row => !incomplete[row]);
        if (complete.Length > 0 || mayBeNone)
            return new RowSelection(table, complete);
        int worst = Array.IndexOf(missing, missing.Max());
        throw new InputException(
            $"No row is complete: column '{gapped[worst].Label}' is missing in {missing[worst]} of {Count} rows."
        );
    }

    public static T[] Gather<T>(ReadOnlySpan<T> values, int[] positions)
    {
        var gathered = new T[positions.Length];
        for (int i = 0; i < positions.Length; i++)
            gathered[i] = values[positions[i]];
        return gathered;
    }

    public bool IsNumeric(string name) => table[name] is NumericColumn or StoredColumn;

    /// <summary>The rows at the positions of this selection that pass a test.</summary>
    public RowSelection Where(Func<int, bool> keep) => new(table, [.. rows.Where((_, position) => keep(position))]);

    /// <summary>Names a position of this selection as the user counts it.</summary>
    public string Describe(int position) => $"row {rows[position] + 1} (counting from 1)";

    public void RequireFinite(ReadOnlySpan<double> values, string name)
    {
        if (double.IsFinite(Kernels.SumOfSquares(values)))
            return;
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                string fault = double.IsNaN(values[i]) ? "not a number" : "infinite";
                throw new InputException($"'{name}' is {fault} in {Describe(i)}. Correct the value or remove the row.");
            }
        }
        throw new InputException($"The values of '{name}' are too large to square. Rescale them.");
    }

    private Column Gather(Column column)
    {
        Lazy<FactorColumn>? spelling = column.Spelling is { } all ? new(() => (FactorColumn)Gather(all.Value)) : null;
        return column switch
        {
            NumericColumn numeric => new NumericColumn(Gather(numeric.Values.Span, rows)) { Spelling = spelling },
            FactorColumn factor => factor with { Codes = Gather<int>(factor.Codes, rows), Spelling = spelling },
            _ => column,
        };
    }
}
