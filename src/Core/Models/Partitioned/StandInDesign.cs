using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Models.Partitioned;

/// <summary>The design of partitioned data, with stand-in rows in place of the real ones.</summary>
internal static class StandInDesign
{
    /// <param name="plan">The coding.</param>
    /// <param name="moments">Of all partitions.</param>
    /// <param name="groups">With their labels, if those have been gathered.</param>
    public static Design Of(PartitionPlan plan, ColumnMoments moments, Grouping? groups)
    {
        int rows = moments.StandInRows;
        ReadOnlyMemory<double>[] Columns(int first, int count) =>
            [.. Enumerable.Range(first, count).Select(j => new ReadOnlyMemory<double>(moments.StandIn(j)))];
        static string[] Names(TermCoding[] codings) => [.. codings.SelectMany(coding => coding.ColumnNames())];
        var unlabelled = new Grouping(Array.ConvertAll(plan.Group, variable => new VariableCoding(variable, [])));
        var clusters = new Clusters(groups ?? unlabelled, new int[rows], plan.Subjects);
        var date = new NumericColumn(Array.Empty<double>()) { IsDate = true };
        ColumnScan[] dates = Array.ConvertAll(plan.Dates, name => new ColumnScan(name, date, false, 0, 0));
        return new Design
        {
            Totals = new RowTotals(plan.Rows, moments.IncompleteRows, moments.IsSubjectLevel, groups is not null),
            Data = RowSelection.All(new Table(rows)),
            Used = new UsedColumns(dates, [], [], []),
            ZeroWeightRows = moments.ZeroWeightRows,
            ResponseName = plan.Response.Label,
            Response = moments.StandIn(plan.Columns - 1),
            ResponseLevels = null,
            Trials = null,
            OffsetTerms = plan.Offsets,
            Offset = new double[rows],
            Weights = null,
            HasIntercept = plan.Fixed is [{ Variables: [] }, ..],
            Codings = plan.Fixed,
            Terms = new FurtherCandidates(new DesignRequest("")).Group(plan.Fixed),
            Names = Names(plan.Fixed),
            Matrix = new DenseMatrix(Columns(1, plan.Columns - 2), rows),
            Random = [new(clusters, plan.Random, Names(plan.Random), Columns(plan.Columns, plan.Effects), plan.Blocks)],
            Id = null,
            TimeTerm = null,
            Time = null,
            Folds = null,
        };
    }
}
