using System.Numerics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Models.Scoring;
using MixedLasso.Responses;

namespace MixedLasso.Models.Pgee;

/// <summary>
/// What estimating equations need of each row, in the order of the subjects and for a dispersion of 1.
/// </summary>
internal sealed class PearsonRows(GeneralizedData data, Family family)
{
    private const int Batch = 32;

    private readonly double[] residuals = new double[data.Layout.Count];
    private readonly double[] roots = new double[data.Layout.Count];
    private readonly LaneResponse laneResponse = new(family.Name, data.Distribution, Batch);
    private readonly LaneRow[] batch = new LaneRow[Batch];

    /// <summary>Pearson's. The caller may overwrite them.</summary>
    public Span<double> Residuals => residuals;

    /// <summary>The mean's slope in the linear predictor, over the response's standard deviation.</summary>
    public ReadOnlySpan<double> Roots => roots;

    public double LeastVariance { get; private set; } = double.PositiveInfinity;

    public void Evaluate(double[] linear)
    {
        LeastVariance = double.PositiveInfinity;
        for (int i = laneResponse.IsVectorized ? EvaluateInLanes(linear) : 0; i < roots.Length; i++)
        {
            Mean mean = data.Link.At(linear[data.Layout.RowAt(i)]);
            double variance = family.Variance(mean, 1);
            double scale = Math.Sqrt(data.Weights[i] / variance);
            residuals[i] = scale * mean.Residual(data.Response[i]);
            roots[i] = scale * mean.Slope;
            if (variance < LeastVariance)
                LeastVariance = variance;
        }
    }

    /// <summary>Returns how many rows it did: those that fill whole vectors.</summary>
    private int EvaluateInLanes(double[] linear)
    {
        int width = Vector<double>.Count;
        int end = roots.Length / width * width;
        SubjectRows layout = data.Layout;

        // The roots' array holds the sorted linear predictor until each is replaced.
        for (int i = 0; i < end; i++)
            roots[i] = linear[layout.RowAt(i)];
        var least = new Vector<double>(double.PositiveInfinity);
        for (int first = 0; first < end; first += Batch * width)
        {
            Span<LaneRow> rows = batch.AsSpan(0, Math.Min(Batch, (end - first) / width));
            for (int j = 0; j < rows.Length; j++)
            {
                rows[j].Linear = new Vector<double>(roots, first + j * width);
                rows[j].Response = new Vector<double>(data.Response, first + j * width);
            }
            laneResponse.Evaluate(rows, withKernel: false);
            for (int j = 0; j < rows.Length; j++)
            {
                int at = first + j * width;
                Vector<double> scale = Vector.SquareRoot(new Vector<double>(data.Weights, at) / rows[j].Variance);
                (scale * rows[j].Residual).CopyTo(residuals, at);
                (scale * rows[j].Slope).CopyTo(roots, at);
                least = Vector.MinNative(least, rows[j].Variance);
            }
        }
        for (int lane = 0; lane < width; lane++)
            LeastVariance = Math.Min(LeastVariance, least[lane]);
        return end;
    }
}
