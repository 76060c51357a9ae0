using System.Numerics.Tensors;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Cox;

/// <summary>
/// Writes a column as a vector whose inner products are the information of a partial likelihood: the sum of the risk
/// sets' covariances. That is exact without ties or late entry, and close otherwise. It only steers the solver. Either
/// way, the vector is zero exactly for a column that is constant in every risk set.
/// </summary>
internal sealed class InformationRoot(RiskSets sets)
{
    private readonly int[]? joiningOrder = sets.HasLateEntry ? null : JoiningOrder(sets);

    public int Length => joiningOrder?.Length ?? 2 * sets.Rows;

    /// <summary>The point must not be evaluated again. Several threads may call the result.</summary>
    public ColumnWhitener At(PartialLikelihood point)
    {
        ColumnWhitener whiten = joiningOrder is null ? ByTrends(point) : ByWelford(point, joiningOrder);
        return (column, whitened) =>
        {
            whiten(column, whitened);

            // The factor judges a column by its own length, so it would take mere rounding for a column.
            if (Kernels.SumOfSquares(whitened) < 1e-20 * sets.EventWeights[0] * Kernels.SumOfSquares(column))
                whitened.Clear();
        };
    }

    /// <summary>The rows as they join the risk sets, backwards in time, with the censored first.</summary>
    private static int[] JoiningOrder(RiskSets sets)
    {
        int[] rows = [.. Enumerable.Range(0, sets.Rows).Where(row => sets.Last[row] < sets.Count)];
        long Place(int row) => 2L * (sets.Count - sets.Last[row]) + Math.Sign(sets.WeightedStatus[row]);
        Array.Sort(Array.ConvertAll(rows, row => Place(row) * sets.Rows + row), rows);
        return rows;
    }

    // What a row adds to a risk set's sum of squares (Welford 1962) stays in all earlier sets.
    private ColumnWhitener ByWelford(PartialLikelihood point, int[] rows)
    {
        var steps = new (double Share, double Kept, double Scale)[rows.Length];
        int[] strata = sets.FollowUp.Strata;
        double total = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            double earlier = i > 0 && strata[rows[i - 1]] == strata[rows[i]] ? total : 0;
            total = earlier + point.Risks[rows[i]];
            double kept = total > 0 ? earlier / total : 0;
            steps[i] = (1 - kept, kept, Math.Sqrt(Math.Max(0, point.Expected[rows[i]]) * kept));
        }
        return (column, whitened) =>
        {
            double mean = 0;
            for (int i = 0; i < rows.Length; i++)
            {
                (double share, double kept, double scale) = steps[i];
                double value = column[rows[i]];
                whitened[i] = scale * (value - mean);
                mean = double.MultiplyAddEstimate(kept, mean, share * value);
            }
        };
    }

    // A row adds its squared distances from the means of its risk sets. Those means are taken as linear in the events'
    // number over the row's time at risk, which leaves one entry for its average distance and one for their trend.
    private ColumnWhitener ByTrends(PartialLikelihood point)
    {
        int rows = sets.Rows;
        double[] numbers = [.. Enumerable.Range(0, sets.Count).Select(k => (double)k)];
        double[] Spread(ReadOnlySpan<double> ofEvents, int power)
        {
            double[] weighted = [.. ofEvents];
            for (int i = 0; i < power; i++)
                TensorPrimitives.Multiply(weighted, numbers, weighted);
            var ofRows = new double[rows];
            sets.SumOverEvents(weighted, ofRows);
            return ofRows;
        }
        (double[] hazards, double[] firsts, double[] seconds) =
            (Spread(point.Hazards, 0), Spread(point.Hazards, 1), Spread(point.Hazards, 2));
        var moments = new (double Reciprocal, double Centre, double Scale, double TrendScale)[rows];
        for (int row = 0; row < rows; row++)
        {
            if (!(hazards[row] > 0))
                continue;
            double centre = firsts[row] / hazards[row];
            double variance = seconds[row] / hazards[row] - centre * centre;
            double scale = Math.Sqrt(point.Expected[row]);
            bool hasTrend = variance > 1e-8 * (1 + centre * centre);
            moments[row] = (1 / hazards[row], centre, scale, hasTrend ? scale / Math.Sqrt(variance) : 0);
        }
        return (column, whitened) =>
        {
            Span<double> levels = whitened[..rows];
            Span<double> trends = whitened[rows..];
            var room = new double[sets.Count + 1];
            TensorPrimitives.Multiply(column, point.Risks, levels);
            sets.SumOverRows(levels, room);
            Span<double> means = point.ToHazardWeightedMeans(room);
            sets.SumOverEvents(means, levels);
            TensorPrimitives.Multiply(means, numbers, means);
            sets.SumOverEvents(means, trends);
            for (int row = 0; row < rows; row++)
            {
                (double reciprocal, double centre, double scale, double trendScale) = moments[row];
                double average = levels[row] * reciprocal;
                levels[row] = scale * (column[row] - average);
                trends[row] = trendScale * (trends[row] * reciprocal - centre * average);
            }
        };
    }
}
