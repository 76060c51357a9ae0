using System.Numerics;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// The joint posterior of the spherical effects of several grouping factors. It finds their mode, and holds the
/// derivatives of the sorted rows there.
/// </summary>
internal sealed class BlockedPosterior(GeneralizedData data, FactorPattern pattern, Workers workers)
    : ModeSearch(data.Link, converged: 1e-20 * pattern.Size, close: 1e-12 * pattern.Size)
{
    private readonly double[] point = new double[pattern.Size];
    private readonly double[] step = new double[pattern.Size];
    private readonly double[] gradient = new double[pattern.Size];
    private readonly double[] rowLinear = new double[pattern.Rows];
    private readonly double[] arguments = new double[data.Distribution.ArgumentCount];
    private double[] stacked = [];
    private BlockedFactor? observedFactor;

    /// <summary>The last mode, from which the next search starts.</summary>
    public double[] Mode { get; } = new double[pattern.Size];

    public Matrix Loadings { get; private set; } = new(0, 0);

    public double[] Scores { get; } = new double[pattern.Rows];

    public double[] Expected { get; } = new double[pattern.Rows];

    public double[] Observed { get; } = new double[pattern.Rows];

    /// <summary>Returns the factor of the observed information at the mode, or null if there is no mode.</summary>
    /// <param name="linear">The stacked linear predictors, in the data's order.</param>
    /// <param name="loadings">Z Lambda.</param>
    /// <param name="parameters">The response's.</param>
    public BlockedFactor? FindMode(double[] linear, Matrix loadings, double[] parameters)
    {
        stacked = linear;
        Loadings = loadings;
        parameters.CopyTo(arguments, data.Distribution.FurtherPredictors);
        return FindModes() ? observedFactor : null;
    }

    /// <summary>A row at the last evaluation, with its kernel and its derivatives in the arguments.</summary>
    public RowDensity Density(int row, Span<ArgumentDerivatives<double>> further) => At(row, further, withKernel: true);

    public BlockedFactor Factor(double[] weights) => new(pattern, Loadings, [.. weights], workers);

    /// <summary>A row's loadings times a vector of effects.</summary>
    public double Along(int row, double[] effects) =>
        Kernels.GatheredDot(Loadings.Row(row), effects, pattern.Entries(row));

    protected override void ClearModes() => Array.Clear(Mode);

    protected override bool EvaluateAtModes()
    {
        Mode.CopyTo(point, 0);
        return EvaluateRows();
    }

    protected override Vector<double> NewtonStep()
    {
        workers.Poll();
        observedFactor = Factor(Observed);
        if (!double.IsFinite(observedFactor.LogDeterminant))
            observedFactor = Factor(Expected);
        gradient.CopyTo(step, 0);
        observedFactor.Solve(step);
        return new(Kernels.Dot(gradient, step));
    }

    protected override Vector<double> FirstLength()
    {
        Vector<double> length = Vector<double>.One;
        for (int row = 0; row < pattern.Rows; row++)
            length = Shorten(length, new(rowLinear[row]), new(Along(row, step)));
        return length;
    }

    protected override Vector<double> TryStep(Vector<double> length, bool isLikelyLast)
    {
        Mode.CopyTo(point, 0);
        Kernels.AddScaled(point, length[0], step);
        return new(EvaluateRows() ? Kernels.Dot(gradient, step) : double.NaN);
    }

    protected override void AcceptStep() => point.CopyTo(Mode, 0);

    private RowDensity At(int row, Span<ArgumentDerivatives<double>> further, bool withKernel)
    {
        for (int p = 0; (p + 1) * pattern.Rows < stacked.Length; p++)
            arguments[p] = stacked[(p + 1) * pattern.Rows + data.Layout.RowAt(row)];
        return data.Distribution.At(
            data.Response[row],
            data.Weights[row],
            rowLinear[row],
            arguments,
            further,
            withKernel
        );
    }

    private bool EvaluateRows()
    {
        Kernels.CentreAndScale(point, 0, -1, gradient);
        for (int row = 0; row < pattern.Rows; row++)
        {
            rowLinear[row] = stacked[data.Layout.RowAt(row)] + Along(row, point);
            RowDensity density = At(row, [], withKernel: false);
            if (!(density.Variance > 0))
                return false;
            Scores[row] = density.Score;
            Expected[row] = density.Expected;
            Observed[row] = density.Observed;
            Kernels.ScatterScaled(gradient, pattern.Entries(row), density.Score, Loadings.Row(row));
        }
        return double.IsFinite(Kernels.SumOfSquares(gradient));
    }
}
