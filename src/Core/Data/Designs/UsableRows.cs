using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>The rows that a fit can use: in its subset, complete, and of positive weight.</summary>
internal sealed class UsableRows
{
    /// <summary>That there are none is an error, unless the table is one partition of several.</summary>
    public UsableRows(
        Table table,
        string[] columns,
        MissingRule rule,
        string? subset,
        Expression? weights,
        Workers workers,
        bool mayBeNone = false
    )
    {
        if (table.Rows == 0 && !mayBeNone)
            throw new InputException("The data has no rows.");
        RowSelection offered = Offered(table, subset);
        Scans = ColumnScan.Of(table, columns, workers);
        RowSelection complete = rule.Complete(offered, Scans, workers, mayBeNone);
        Incomplete = complete.Count == offered.Count ? [] : Array.FindAll(offered.Rows, row =>
            Array.BinarySearch(complete.Rows, row) < 0
        );
        Data = weights is null || complete.Count == 0 ? complete : WithPositiveWeight(complete, weights);
        if (Data.Count == 0 && !mayBeNone)
            throw new InputException("Every weight is zero.");
        ZeroWeightCount = complete.Count - Data.Count;
    }

    public RowSelection Data { get; }

    public ColumnScan[] Scans { get; }

    /// <summary>The rows of the table that are left out for a missing value.</summary>
    public int[] Incomplete { get; }

    public int ZeroWeightCount { get; }

    private static RowSelection Offered(Table table, string? subset)
    {
        RowSelection all = RowSelection.All(table);
        if (subset is null)
            return all;
        ReadOnlyMemory<double> flags = new ColumnReference(subset).Numbers(all);
        return all.Where(row => flags.Span[row] != 0) is { Count: > 0 } kept
            ? kept
            : throw new InputException("'subset' keeps no rows.");
    }

    private static RowSelection WithPositiveWeight(RowSelection data, Expression weight)
    {
        double[] weights = weight.Numbers(data).ToArray();
        data.RequireFinite(weights, weight.Label);
        if (Array.FindIndex(weights, weight => weight < 0) is int negative and >= 0)
            throw new InputException($"The weights must not be negative, but one is in {data.Describe(negative)}.");
        return data.Where(position => weights[position] > 0);
    }
}
