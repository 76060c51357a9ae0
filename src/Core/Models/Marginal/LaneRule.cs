using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// A <see cref="QuadratureRule"/> in each lane. Point k has its coordinates from k times their number.
/// </summary>
internal sealed record LaneRule(Vector<double>[] Points, Vector<double>[] LogWeights)
{
    /// <summary>Spare lanes repeat the last rule, and a shorter rule gets points of no weight.</summary>
    public static LaneRule Of(params QuadratureRule[] rules)
    {
        int count = rules.Max(rule => rule.LogWeights.Length);
        var lanes = new LaneRule(new Vector<double>[count * rules[0].Points.Columns], new Vector<double>[count]);
        Array.Fill(lanes.LogWeights, new Vector<double>(double.NegativeInfinity));
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            QuadratureRule rule = rules[Math.Min(lane, rules.Length - 1)];
            for (int k = 0; k < rule.LogWeights.Length; k++)
                lanes.LogWeights[k].At(lane) = rule.LogWeights[k];
            for (int cell = 0; cell < rule.Points.Cells.Length; cell++)
                lanes.Points[cell].At(lane) = rule.Points.Cells[cell];
        }
        return lanes;
    }
}
