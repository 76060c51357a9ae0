using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>
/// The exception to the rule that a missing value leaves its row out. As in R, a row stays if the other side of an
/// 'and' or an 'or' settles the result.
/// </summary>
/// <param name="Excused">The columns that are read only inside such conditions.</param>
/// <param name="Conditions">The outermost of those conditions.</param>
internal sealed record MissingRule(string[] Excused, Expression[] Conditions)
{
    /// <param name="expressions">All that the formula evaluates.</param>
    /// <param name="required">The columns that options name.</param>
    /// <param name="table">The data. A genotype file's variants are not yet in it.</param>
    public static MissingRule Of(IEnumerable<Expression> expressions, IEnumerable<string> required, Table table)
    {
        HashSet<string> strict = [.. required];
        List<Expression> conditions = [];
        void Visit(Expression expression)
        {
            if (expression is ColumnReference column)
                strict.Add(column.Name);
            else if (expression is Connective && expression.Columns.All(table.Contains))
                conditions.Add(expression);
            else
                Array.ForEach(expression.Operands, Visit);
        }
        foreach (Expression expression in expressions)
            Visit(expression);
        IEnumerable<string> read = conditions.SelectMany(condition => condition.Columns).Distinct();
        return new([.. read.Where(name => !strict.Contains(name))], [.. conditions.Distinct()]);
    }

    /// <summary>The rows in which nothing that the fit needs is missing.</summary>
    public RowSelection Complete(RowSelection offered, ColumnScan[] scans, Workers workers, bool mayBeNone)
    {
        if (Excused is [])
            return offered.Complete(scans, workers, mayBeNone);
        ILookup<bool, ColumnScan> byExcuse = scans.ToLookup(scan => Excused.Contains(scan.Name));
        RowSelection rows = offered.Complete([.. byExcuse[false]], workers, mayBeNone);
        int[] gaps = [.. byExcuse[true].SelectMany(scan => scan.Gaps(rows.Rows)).Distinct().Order()];
        var doubtful = new RowSelection(rows.Table, gaps);
        HashSet<int> unsettled = [];
        foreach (int[] codes in Conditions.Select(condition => condition.Categories(doubtful).Codes))
            unsettled.UnionWith(gaps.Where((_, position) => codes[position] < 0));

        // With no row left, the plain rule words the error.
        return unsettled.Count < rows.Count
            ? rows.Where(position => !unsettled.Contains(rows.Rows[position]))
            : offered.Complete(scans, workers, mayBeNone);
    }
}
