using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The part of the log-likelihood that is free of the predictors. It takes special functions, so it is computed once
/// for each kind of row: the rows of a kind change alike with the response's parameters.
/// </summary>
internal sealed class RowConstants
{
    private readonly GeneralizedData data;
    private readonly Workers workers;
    private readonly int[] kindOfRow;
    private readonly int[] examples;
    private readonly double[] counts;
    private readonly double[] values;
    private readonly Matrix scores;
    private readonly double unchanging;

    public RowConstants(GeneralizedData data, Workers workers)
    {
        this.data = data;
        this.workers = workers;
        IResponse response = data.Distribution;
        double[] typical = data.TypicalArguments[response.FurtherPredictors..];
        bool byResponse = typical.Length == 0 || response.ConstantMixesResponse;
        Dictionary<(double, double, double), int> kinds = [];
        List<int> firstRows = [];
        kindOfRow = new int[data.Layout.Count];
        for (int row = 0; row < kindOfRow.Length; row++)
        {
            var key = (byResponse ? data.Response[row] : 0, data.Weights[row], data.Trials[row]);
            if (kinds.TryAdd(key, kinds.Count))
                firstRows.Add(row);
            kindOfRow[row] = kinds[key];
        }
        examples = [.. firstRows];
        counts = new double[examples.Length];
        values = new double[examples.Length];
        scores = new Matrix(examples.Length, typical.Length);
        Compute(typical);
        double[] unused = new double[typical.Length];
        for (int row = 0; row < kindOfRow.Length; row++)
        {
            counts[kindOfRow[row]]++;
            unchanging += byResponse ? 0 : Of(row, typical, unused) - values[kindOfRow[row]];
        }
    }

    /// <summary>The sum over all rows.</summary>
    public double At(double[] parameters)
    {
        if (parameters.Length > 0)
            Compute(parameters);
        return Kernels.Dot(counts, values) + unchanging;
    }

    /// <summary>Adds the sum's derivatives in the parameters, where it was last taken.</summary>
    public void AddScores(Span<double> sums)
    {
        for (int kind = 0; kind < counts.Length; kind++)
            Kernels.AddScaled(sums, counts[kind], scores.Row(kind));
    }

    /// <summary>The same for some sorted rows.</summary>
    public void AddScores(Range rows, Span<double> sums)
    {
        for (int i = 0; i < sums.Length; i++)
        {
            foreach (int kind in kindOfRow.AsSpan(rows))
                sums[i] += scores[kind, i];
        }
    }

    private void Compute(double[] parameters)
    {
        scores.Cells.Clear();
        workers.ForRanges(examples.Length, 1024, 200.0 * examples.Length, (first, end) =>
        {
            for (int kind = first; kind < end; kind++)
                values[kind] = Of(examples[kind], parameters, scores.Row(kind));
        });
    }

    private double Of(int row, double[] parameters, Span<double> derivatives) =>
        data.Distribution.Constant(data.Response[row], data.Weights[row], data.Trials[row], parameters, derivatives);
}
