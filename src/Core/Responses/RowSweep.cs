using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>Evaluates a response on adjacent rows, a chunk at a time. Each thread needs one of its own.</summary>
internal sealed class RowSweep(string family, IResponse response, double[] values, double[] weights)
{
    /// <summary>The rows in a chunk: a multiple of every vector's length.</summary>
    public const int Chunk = 128;

    private readonly LaneRow[] rows = new LaneRow[Chunk / Vector<double>.Count];

    public LaneResponse Response { get; } = new(family, response, Chunk / Vector<double>.Count);

    public double[]? Censoring { get; init; }

    /// <summary>The chunk that starts at some row. Lanes past the last row repeat it.</summary>
    /// <param name="first">That row.</param>
    /// <param name="stacked">Every row's predictor of the mean, and then every row's value of each further one.</param>
    /// <param name="withKernel">Whether the kernel and the derivatives in the arguments are wanted.</param>
    public Span<LaneRow> Evaluate(int first, ReadOnlySpan<double> stacked, bool withKernel)
    {
        int width = Vector<double>.Count;
        int predictors = response.FurtherPredictors;
        Span<LaneRow> used = rows.AsSpan(0, (Math.Min(Chunk, values.Length - first) + width - 1) / width);
        for (int j = 0, row = first; j < used.Length; j++, row += width)
        {
            used[j].Response = Lanes.Load(values, row);
            used[j].Weight = Lanes.Load(weights, row);
            if (Censoring is not null)
                used[j].Censoring = Lanes.Load(Censoring, row);
            used[j].Linear = Lanes.Load(stacked[..values.Length], row);
            for (int p = 0; p < predictors; p++)
            {
                ReadOnlySpan<double> predictor = stacked.Slice((p + 1) * values.Length, values.Length);
                Response.Predictors[j * predictors + p] = Lanes.Load(predictor, row);
            }
        }
        Response.Evaluate(used, withKernel);
        return used;
    }

    /// <summary>Every row's score and expected information, in the predictor of the mean.</summary>
    public (double[] Scores, double[] Information) EvaluateAll(ReadOnlySpan<double> stacked)
    {
        var scores = new double[values.Length];
        var information = new double[values.Length];
        for (int row = 0; row < values.Length;)
        {
            foreach (ref LaneRow lanes in Evaluate(row, stacked, withKernel: false))
            {
                Lanes.Store(lanes.Score, scores, row);
                Lanes.Store(lanes.Expected, information, row);
                row += Vector<double>.Count;
            }
        }
        return (scores, information);
    }
}
