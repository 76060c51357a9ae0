using MixedLasso.Data;

namespace MixedLasso.Tuning;

internal static class TermWeights
{
    /// <summary>Each term's multiplier of lambda: 0 for the intercept, infinity for a constant, else the root of its rank.</summary>
    public static double[] Of(Design design, StandardizedColumns columns)
    {
        var weights = new double[design.Terms.Length];
        for (int k = design.HasIntercept ? 1 : 0; k < weights.Length; k++)
        {
            int rank = 0;
            for (int j = design.Terms[k].Start; j < design.Terms[k].End; j++)
                rank += columns.Columns[j].Scale == 0 ? 0 : 1;
            weights[k] = rank == 0 ? double.PositiveInfinity : Math.Sqrt(rank);
        }
        return weights;
    }
}
