using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>
/// Ordered categories also separate where the thresholds run off with the coefficients, as when one arm of a trial
/// never rises above a category and the other never falls below it. A row then stands for two binary ones: it lies
/// above one threshold and below the next.
/// </summary>
internal static class ThresholdSeparation
{
    /// <summary>Null for a finite fit. The solver does not follow this limit, so it counts as complete.</summary>
    public static Separation? Find(GeneralizedData data, int[] columns, Workers workers)
    {
        double[] categories = [.. data.Response.Distinct().Order()];
        List<(int Row, int Threshold, int Side)> bounds = [];
        for (int row = 0; row < data.Design.Rows; row++)
        {
            int rank = Array.BinarySearch(categories, data.Design.Response.Span[row]);
            if (rank > 0)
                bounds.Add((row, rank - 1, 1));
            if (rank < categories.Length - 1)
                bounds.Add((row, rank, -1));
        }
        int[] rows = [.. bounds.Select(bound => bound.Row)];
        ScaledColumn Repeated(int column)
        {
            var values = new double[rows.Length];
            data.Columns.Columns[column].Gather(rows, values);
            return ScaledColumn.Of(values);
        }
        ScaledColumn OfThreshold(int threshold) =>
            ScaledColumn.Of(bounds.Select(bound => bound.Threshold == threshold ? -1.0 : 0).ToArray());
        ScaledColumn[] design =
        [
            .. columns.Select(Repeated),
            .. Enumerable.Range(1, categories.Length - 2).Select(OfThreshold),
        ];
        var finder = new SeparationFinder(design, [.. bounds.Select(bound => bound.Side)], workers);
        return finder.Find([.. Enumerable.Range(0, design.Length)]) is not { } found
            ? null
            : found with
            {
                Columns = columns,
                Rows = Array.ConvertAll(found.Rows, moved => (rows[moved.Row], moved.Slope)),
                IsComplete = true,
            };
    }
}
