using System.Numerics;
using System.Runtime.InteropServices;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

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
            QuadratureRule own = rules[Math.Min(lane, rules.Length - 1)];
            for (int k = 0; k < own.LogWeights.Length; k++)
                lanes.LogWeights[k].At(lane) = own.LogWeights[k];
            for (int cell = 0; cell < own.Points.Cells.Length; cell++)
                lanes.Points[cell].At(lane) = own.Points.Cells[cell];
        }
        return lanes;
    }
}

/// <summary>
/// A subject in each vector lane. Spare lanes repeat the last subject, and a short subject repeats its last row with no
/// weight, so every lane holds valid numbers.
/// </summary>
internal sealed class SubjectBatch
{
    private readonly int[] dataRows;
    private readonly Vector<double>[] responses,
        weights;

    public SubjectBatch(GeneralizedData data, int[] subjects, double[][] randomColumns, LaneRule rule)
    {
        (int lanes, int size, int[] starts) = (Vector<double>.Count, randomColumns.Length, data.Layout.Starts);
        (Subjects, Rule, Mode) = (subjects, rule, new Vector<double>[size]);
        Lengths = Array.ConvertAll(subjects, subject => starts[subject + 1] - starts[subject]);
        Count = Lengths.Max();
        (responses, weights, Design) = (
            new Vector<double>[Count],
            new Vector<double>[Count],
            new Vector<double>[Count * size]
        );
        dataRows = new int[Count * lanes];
        for (int cell = 0; cell < dataRows.Length; cell++)
        {
            (int j, int lane) = Math.DivRem(cell, lanes);
            int own = Math.Min(lane, subjects.Length - 1),
                position = starts[subjects[own]] + Math.Min(j, Lengths[own] - 1);
            dataRows[cell] = data.Layout.RowAt(position);
            (responses[j].At(lane), weights[j].At(lane)) = (
                data.Response[position],
                j < Lengths[own] ? data.Weights[position] : 0
            );
            for (int a = 0; a < size; a++)
                Design[a * Count + j].At(lane) = randomColumns[a][dataRows[cell]];
        }
    }

    public int[] Subjects { get; }

    public int[] Lengths { get; }

    /// <summary>The most rows of any.</summary>
    public int Count { get; }

    /// <summary>Z, by columns.</summary>
    public Vector<double>[] Design { get; }

    /// <summary>The last mode, from which the next search starts.</summary>
    public Vector<double>[] Mode { get; }

    public LaneRule Rule { get; set; }

    /// <summary>Sets the rows' data, and gathers their part of a vector in the data's order.</summary>
    public void Load(Span<LaneRow> rows, double[] source, Span<Vector<double>> gathered)
    {
        Span<double> cells = MemoryMarshal.Cast<Vector<double>, double>(gathered);
        for (int cell = 0; cell < dataRows.Length; cell++)
            cells[cell] = source[dataRows[cell]];
        for (int j = 0; j < Count; j++)
            (rows[j].Response, rows[j].Weight) = (responses[j], weights[j]);
    }
}
