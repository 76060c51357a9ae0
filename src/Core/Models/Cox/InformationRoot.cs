using System.Numerics.Tensors;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Models.Cox;

/// <summary>
/// Writes a column as a vector whose inner products are the information of a partial likelihood. That is exact without
/// ties or late entry, and close otherwise. It only steers the solver. Either way, the vector is zero exactly for a
/// column that is constant in every risk set.
/// </summary>
internal sealed class InformationRoot
{
    private readonly PartialLikelihood point;
    private readonly int[]? order;
    private readonly double[] scales;
    private readonly double[] shares;
    private readonly double[] kept;

    /// <param name="point">It must not be evaluated again.</param>
    /// <param name="order">From <see cref="OrderOf"/>.</param>
    public InformationRoot(PartialLikelihood point, int[]? order)
    {
        this.point = point;
        this.order = order;
        shares = new double[order?.Length ?? 0];
        kept = new double[shares.Length];
        scales = order is null
            ? Array.ConvertAll(point.Expected, expected => expected > 0 ? 1 / Math.Sqrt(expected) : 0)
            : new double[order.Length];
        int[] strata = point.Sets.FollowUp.Strata;
        double total = 0;
        for (int i = 0; i < order?.Length; i++)
        {
            int row = order[i];
            double earlier = i > 0 && strata[order[i - 1]] == strata[row] ? total : 0;
            total = earlier + point.Risks[row];
            (shares[i], kept[i]) = total > 0 ? (point.Risks[row] / total, earlier / total) : (1, 0);
            scales[i] = Math.Sqrt(point.Expected[row] * kept[i]);
        }
    }

    /// <summary>The rows as they join the risk sets, backwards in time. Null if the sets are not nested.</summary>
    public static int[]? OrderOf(RiskSets sets)
    {
        if (sets.HasLateEntry)
            return null;
        int[] rows = [.. Enumerable.Range(0, sets.Rows).Where(row => sets.Last[row] < sets.Count)];
        long Key(int row) => (2L * (sets.Count - sets.Last[row]) + Math.Sign(sets.WeightedStatus[row]) << 31) + row;
        Array.Sort(Array.ConvertAll(rows, Key), rows);
        return rows;
    }

    /// <summary>Several threads may call it.</summary>
    public void Apply(ReadOnlySpan<double> column, Span<double> whitened)
    {
        if (order is null)
            ApplySeries(column, whitened);
        else
            ApplyWelford(column, whitened);

        // The factor judges a column by its own length, so it would take mere rounding for a column.
        double unit = point.Sets.EventWeights[0];
        if (Kernels.SumOfSquares(whitened) < 1e-22 * unit * Kernels.SumOfSquares(column))
            whitened.Clear();
    }

    // What a row adds to a risk set's sum of squares (Welford 1962) stays in all earlier sets.
    private void ApplyWelford(ReadOnlySpan<double> column, Span<double> whitened)
    {
        int[] rows = order!;
        double mean = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            double value = column[rows[i]];
            whitened[i] = scales[i] * (value - mean);
            mean = double.MultiplyAddEstimate(kept[i], mean, shares[i] * value);
        }
        whitened[rows.Length..].Clear();
    }

    // The information is D M, where D holds the expected events and M has eigenvalues m in [0, 1], nearly all above a
    // half. There m (1.75 - 0.75 m) is within 3% of the root of m.
    private void ApplySeries(ReadOnlySpan<double> column, Span<double> whitened)
    {
        var once = new double[column.Length];
        point.MultiplyByInformation(column, once);
        TensorPrimitives.Multiply(once, scales, once);
        TensorPrimitives.Multiply(once, scales, once);
        point.MultiplyByInformation(once, whitened);
        for (int row = 0; row < once.Length; row++)
            whitened[row] = (1.75 * point.Expected[row] * once[row] - 0.75 * whitened[row]) * scales[row];
    }
}
