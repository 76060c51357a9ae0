using MixedLasso.Data.Designs;

namespace MixedLasso.Reports;

/// <summary>A design's columns as a report lists them, without an intercept that something else replaces.</summary>
internal sealed class ReportedColumns(Design design)
{
    private readonly int first = design.ReplacesIntercept ? 1 : 0;

    /// <summary>Of values for all of the design's columns.</summary>
    public T[] Of<T>(T[] values) => first == 0 ? values : values[first..];

    public bool Includes(int column) => column >= first;

    public double[] Positions(IEnumerable<int> columns) =>
        Result.Positions(columns.Where(Includes).Select(column => column - first));
}
