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
internal sealed class BlockedPosterior(
    GeneralizedData data,
    BlockedSolver solver,
    FactorPattern pattern,
    Workers workers
)
    : JointPosterior(data.Link, pattern.Size)
{
    private readonly double[] fixedPart = new double[pattern.Rows];
    private readonly RowSweep sweep = data.CreateSweep();

    // The stacked linear predictors of the sorted rows, at the point.
    private readonly double[] rowLinear = new double[pattern.Rows * (1 + data.Distribution.FurtherPredictors)];
    private BlockedFactor? observedFactor;

    public Matrix Loadings { get; private set; } = new(0, 0);

    /// <summary>The stacked predictors at the last evaluation.</summary>
    public ReadOnlySpan<double> Linear => rowLinear;

    public double[] Scores { get; } = new double[pattern.Rows];

    public double[] Expected { get; } = new double[pattern.Rows];

    public double[] Observed { get; } = new double[pattern.Rows];

    /// <summary>Returns the factor of the observed information at the mode, or null if there is no mode.</summary>
    /// <param name="linear">The stacked linear predictors, in the data's order.</param>
    /// <param name="loadings">Z Lambda.</param>
    /// <param name="parameters">The response's.</param>
    public BlockedFactor? FindMode(double[] linear, Matrix loadings, double[] parameters)
    {
        for (int first = 0; first < linear.Length; first += pattern.Rows)
            data.Layout.Sort(linear.AsSpan(first), first == 0 ? fixedPart : rowLinear.AsSpan(first));
        Loadings = loadings;
        sweep.Response.SetParameters(parameters);
        return FindModes() ? observedFactor : null;
    }

    /// <summary>The derivatives in the arguments for the last <see cref="Chunk"/>, by rows.</summary>
    public ArgumentDerivatives[] Further => sweep.Response.Further;

    /// <summary>Some rows at the last evaluation, with their kernels. See <see cref="RowSweep"/>.</summary>
    public Span<LaneRow> Chunk(int first) => sweep.Evaluate(first, rowLinear, withKernel: true);

    public BlockedFactor Factor(double[] weights, BlockedFactor? replaced) =>
        solver.Factor(Loadings, [.. weights], replaced, workers);

    /// <summary>A row's loadings times a vector of effects.</summary>
    public double Along(int row, double[] effects) =>
        Kernels.GatheredDot(Loadings.Row(row), effects, pattern.Entries(row));

    protected override Vector<double> NewtonStep()
    {
        workers.Poll();
        double decrement = StepWith(Observed);
        return new(double.IsFinite(decrement) ? decrement : StepWith(Expected));
    }

    protected override Vector<double> FirstLength()
    {
        Vector<double> length = Vector<double>.One;
        for (int row = 0; row < pattern.Rows; row++)
            length = Shorten(length, new(rowLinear[row]), new(Along(row, Step)));
        return length;
    }

    protected override bool EvaluateRows()
    {
        for (int row = 0; row < pattern.Rows; row++)
            rowLinear[row] = fixedPart[row] + Along(row, Point);
        for (int row = 0; row < pattern.Rows;)
        {
            foreach (ref LaneRow lanes in sweep.Evaluate(row, rowLinear, withKernel: false))
            {
                Lanes.Store(lanes.Score, Scores, row);
                Lanes.Store(lanes.Expected, Expected, row);
                Lanes.Store(lanes.Observed, Observed, row);
                row += Vector<double>.Count;
            }
        }
        Kernels.CentreAndScale(Point, 0, -1, Gradient);
        solver.SolvePrior(Gradient);
        for (int row = 0; row < pattern.Rows; row++)
            Kernels.ScatterScaled(Gradient, pattern.Entries(row), Scores[row], Loadings.Row(row));
        return double.IsFinite(Kernels.SumOfSquares(Gradient));
    }

    private double StepWith(double[] weights)
    {
        observedFactor = Factor(weights, observedFactor);
        Gradient.CopyTo(Step, 0);
        observedFactor.Solve(Step);
        return Kernels.Dot(Gradient, Step);
    }
}
