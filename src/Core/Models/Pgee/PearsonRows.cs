using System.Numerics;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Pgee;

/// <summary>
/// What estimating equations need of each row, in the order of the subjects and for a dispersion of 1.
/// </summary>
internal sealed class PearsonRows(GeneralizedData data)
{
    private readonly double[] residuals = new double[data.Layout.Count];
    private readonly double[] roots = new double[data.Layout.Count];
    private readonly RowSweep sweep = UnitSweep(data);

    /// <summary>Pearson's. The caller may overwrite them.</summary>
    public Span<double> Residuals => residuals;

    /// <summary>The mean's slope in the linear predictor, over the response's standard deviation.</summary>
    public ReadOnlySpan<double> Roots => roots;

    public double LeastVariance { get; private set; } = double.PositiveInfinity;

    public void Evaluate(double[] linear)
    {
        // The roots' array holds the sorted linear predictor until each is replaced.
        data.Layout.Sort(linear, roots);
        var least = new Vector<double>(double.PositiveInfinity);
        for (int row = 0; row < roots.Length;)
        {
            foreach (ref LaneRow lanes in sweep.Evaluate(row, roots, withKernel: false))
            {
                Vector<double> scale = Vector.SquareRoot(lanes.Weight / lanes.Variance);
                Lanes.Store(scale * lanes.Residual, residuals, row);
                Lanes.Store(scale * lanes.Slope, roots, row);
                least = Vector.MinNumber(least, lanes.Variance);
                row += Vector<double>.Count;
            }
        }
        LeastVariance = double.PositiveInfinity;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
            LeastVariance = Math.Min(LeastVariance, least[lane]);
    }

    private static RowSweep UnitSweep(GeneralizedData data)
    {
        RowSweep sweep = data.CreateSweep();
        sweep.Response.SetParameters(Array.ConvertAll(data.Distribution.Parameters, _ => 1.0));
        return sweep;
    }
}
