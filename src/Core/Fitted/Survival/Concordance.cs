using MixedLasso.Responses.Survival;

namespace MixedLasso.Fitted.Survival;

/// <summary>
/// Harrell's C: among the pairs of an event and a row that outlasts it in its risk set, the share in which the event
/// has the higher linear predictor. Equal predictors count a half, and a pair counts by the product of its weights.
/// </summary>
internal static class Concordance
{
    /// <param name="sets">The data.</param>
    /// <param name="fixedPart">The linear predictors without the frailties.</param>
    /// <param name="withFrailties">Null if there are none.</param>
    public static NamedVector Describe(RiskSets sets, double[] fixedPart, double[]? withFrailties) =>
        withFrailties is null
            ? new("concordance", "Concordance", ["marginal"], [Of(sets, fixedPart)])
            : new("concordance", "Concordance", ["marginal", "conditional"], [
                Of(sets, fixedPart),
                Of(sets, withFrailties),
            ]);

    private static double Of(RiskSets sets, double[] linear)
    {
        var atRisk = new RankedWeights(linear);
        ILookup<int, int> joining = Enumerable.Range(0, sets.Rows).ToLookup(row => sets.Last[row]);
        ILookup<int, int> leaving = Enumerable.Range(0, sets.Rows).Where(row => sets.Last[row] < sets.Count)
            .ToLookup(sets.First);
        double concordant = 0;
        double pairs = 0;
        for (int k = sets.Count - 1; k >= 0; k--)
        {
            int[] events = [.. joining[k].Where(row => sets.WeightedStatus[row] > 0)];
            foreach (int row in joining[k].Where(row => sets.WeightedStatus[row] == 0))
                atRisk.Add(row, sets.Weights[row]);
            foreach (int row in events)
            {
                concordant += sets.Weights[row] * atRisk.Below(row);
                pairs += sets.Weights[row] * atRisk.Total;
            }
            foreach (int row in events)
                atRisk.Add(row, sets.Weights[row]);
            foreach (int row in leaving[k])
                atRisk.Add(row, -sets.Weights[row]);
        }
        return concordant / pairs;
    }

    /// <summary>The weight of some rows by the rank of their value, in Fenwick's tree.</summary>
    private sealed class RankedWeights
    {
        private readonly int[] ranks;
        private readonly double[] tree;

        public RankedWeights(double[] values)
        {
            double[] sorted = [.. values];
            int[] order = [.. Enumerable.Range(0, values.Length)];
            Array.Sort(sorted, order);
            ranks = new int[values.Length];
            for (int i = 0; i < order.Length; i++)
                ranks[order[i]] = i > 0 && sorted[i] == sorted[i - 1] ? ranks[order[i - 1]] : i + 1;
            tree = new double[values.Length + 1];
        }

        public double Total => UpTo(ranks.Length);

        public void Add(int row, double weight)
        {
            for (int node = ranks[row]; node < tree.Length; node += node & -node)
                tree[node] += weight;
        }

        /// <summary>The weight below a row's value, and half of that at it.</summary>
        public double Below(int row) => (UpTo(ranks[row] - 1) + UpTo(ranks[row])) / 2;

        private double UpTo(int rank)
        {
            double sum = 0;
            for (int node = rank; node > 0; node -= node & -node)
                sum += tree[node];
            return sum;
        }
    }
}
