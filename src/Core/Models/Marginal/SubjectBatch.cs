using System.Numerics;
using System.Runtime.InteropServices;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// A subject in each vector lane. Spare lanes repeat the last subject, and a short subject repeats its last row with no
/// weight, so every lane holds valid numbers.
/// </summary>
internal sealed class SubjectBatch
{
    private readonly int furtherPredictors;
    private readonly int[] dataRows;
    private readonly Vector<double>[] responses;
    private readonly Vector<double>[] weights;
    private readonly Vector<double>[] censoring;

    public SubjectBatch(GeneralizedData data, int[] subjects, double[][] randomColumns, LaneRule rule)
    {
        int lanes = Vector<double>.Count;
        int size = randomColumns.Length;
        int[] starts = data.Layout.Starts;
        furtherPredictors = data.Distribution.FurtherPredictors;
        Subjects = subjects;
        Rule = rule;
        Mode = new Vector<double>[size];
        Lengths = Array.ConvertAll(subjects, subject => starts[subject + 1] - starts[subject]);
        Count = Lengths.Max();
        responses = new Vector<double>[Count];
        weights = new Vector<double>[Count];
        censoring = new Vector<double>[data.Censoring is null ? 0 : Count];
        Design = new Vector<double>[Count * size];
        dataRows = new int[Count * lanes];
        for (int cell = 0; cell < dataRows.Length; cell++)
        {
            (int j, int lane) = Math.DivRem(cell, lanes);
            int member = Math.Min(lane, subjects.Length - 1);
            int position = starts[subjects[member]] + Math.Min(j, Lengths[member] - 1);
            dataRows[cell] = data.Layout.RowAt(position);
            responses[j].At(lane) = data.Response[position];
            weights[j].At(lane) = j < Lengths[member] ? data.Weights[position] : 0;
            if (data.Censoring is { } sides)
                censoring[j].At(lane) = sides[position];
            for (int a = 0; a < size; a++)
                Design[a * Count + j].At(lane) = randomColumns[a][dataRows[cell]];
        }
        HasInterceptOnly = size == 1 && Array.TrueForAll(Design, loading => loading == Design[0]);
    }

    /// <summary>Whether there is one random effect, which moves all of a subject's rows alike.</summary>
    public bool HasInterceptOnly { get; }

    public int[] Subjects { get; }

    public int[] Lengths { get; }

    /// <summary>The most rows of any.</summary>
    public int Count { get; }

    /// <summary>Z, by columns.</summary>
    public Vector<double>[] Design { get; }

    /// <summary>The last mode, from which the next search starts.</summary>
    public Vector<double>[] Mode { get; }

    public LaneRule Rule { get; set; }

    /// <summary>Sets the rows' data, and gathers their part of the stacked linear predictors.</summary>
    /// <param name="rows">Receives the responses and the weights.</param>
    /// <param name="stacked">In the data's order.</param>
    /// <param name="ofMean">Receives the predictor of the mean.</param>
    /// <param name="further">Receives the others, by rows.</param>
    public void Load(Span<LaneRow> rows, double[] stacked, Span<Vector<double>> ofMean, Span<Vector<double>> further)
    {
        Span<double> cells = MemoryMarshal.Cast<Vector<double>, double>(ofMean);
        for (int cell = 0; cell < dataRows.Length; cell++)
            cells[cell] = stacked[dataRows[cell]];
        for (int p = 0; p < furtherPredictors; p++)
        {
            int first = (p + 1) * stacked.Length / (furtherPredictors + 1);
            for (int cell = 0; cell < dataRows.Length; cell++)
            {
                (int j, int lane) = Math.DivRem(cell, Vector<double>.Count);
                further[j * furtherPredictors + p].At(lane) = stacked[first + dataRows[cell]];
            }
        }
        for (int j = 0; j < Count; j++)
        {
            rows[j].Response = responses[j];
            rows[j].Weight = weights[j];
        }
        for (int j = 0; j < censoring.Length; j++)
            rows[j].Censoring = censoring[j];
    }
}
