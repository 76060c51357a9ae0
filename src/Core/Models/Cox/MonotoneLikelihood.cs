using System.Numerics.Tensors;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Cox;

/// <summary>
/// A partial likelihood rises for ever along a direction in which every event has the largest value of its risk set
/// (Bryson and Johnson 1981). That is separation of the differences between the events and the rows at risk.
/// </summary>
internal static class MonotoneLikelihood
{
    /// <summary>Null for a finite fit. The columns ascend from the intercept.</summary>
    public static Separation? Find(GeneralizedData data, RiskSets sets, int[] columns, Workers workers)
    {
        int[] slopes = columns[1..];
        double[][] values = Array.ConvertAll(slopes, column => data.Columns.Columns[column].ToArray());
        List<(int Event, int Other)> pairs = [.. NeighbouringPairs(sets)];
        while (slopes.Length > 0 && pairs.Count > 0)
        {
            ScaledColumn Differences(double[] column) =>
                ScaledColumn.Of(pairs.Select(pair => column[pair.Event] - column[pair.Other]).ToArray());
            var finder = new SeparationFinder([.. values.Select(Differences)], [.. pairs.Select(_ => 1)], workers);
            if (finder.Find([.. Enumerable.Range(0, slopes.Length)]) is not { } found)
                return null;
            (int, int)[] broken = sets.HasLateEntry ? [.. BrokenPairs(sets, values, found).Except(pairs)] : [];
            pairs.AddRange(broken);
            if (broken.Length == 0)
            {
                return found with
                {
                    Columns = slopes,
                    Rows = Array.ConvertAll(found.Rows, moved => (pairs[moved.Row].Other, moved.Slope)),
                };
            }
        }
        return null;
    }

    // Where the risk sets are nested, all other pairs follow from these.
    private static IEnumerable<(int, int)> NeighbouringPairs(RiskSets sets)
    {
        for (int row = 0; row < sets.Rows; row++)
        {
            if (sets.Last[row] < sets.Count && sets.EventRows[sets.Last[row]] != row)
                yield return (sets.EventRows[sets.Last[row]], row);
        }
        for (int k = 1; k < sets.Count; k++)
        {
            if (sets.First(sets.EventRows[k]) < k)
                yield return (sets.EventRows[k - 1], sets.EventRows[k]);
        }
    }

    /// <summary>Each row that the direction puts above some event while it is at risk, with the lowest such.</summary>
    private static IEnumerable<(int, int)> BrokenPairs(RiskSets sets, double[][] values, Separation found)
    {
        var along = new double[sets.Rows];
        foreach ((double[] column, double move) in values.Zip(found.Direction))
            Kernels.AddScaled(along, move, column);
        double rounding = 1e-7 * Math.Abs(TensorPrimitives.MaxMagnitude(along));
        double[] ofEvents = Array.ConvertAll(sets.EventRows, row => along[row]);
        foreach (int row in Enumerable.Range(0, sets.Rows).Where(row => sets.Last[row] < sets.Count))
        {
            int first = sets.First(row);
            int lowest = first + TensorPrimitives.IndexOfMin(ofEvents.AsSpan(first..(sets.Last[row] + 1)));
            if (ofEvents[lowest] < along[row] - rounding)
                yield return (sets.EventRows[lowest], row);
        }
    }
}
