using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Models.Marginal;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Models.Cox;

/// <summary>
/// The joint posterior of all spherical frailties, which the risk sets link. Its information is dense but cheap to
/// multiply by, so Newton's steps are solved by conjugate gradients, preconditioned by a recent factor.
/// </summary>
/// <param name="point">It is left evaluated at the mode.</param>
/// <param name="pattern">The random design.</param>
/// <param name="workers">The threads.</param>
internal sealed class FrailtyPosterior(PartialLikelihood point, FactorPattern pattern, Workers workers)
    : JointPosterior(Link.Named("log"), pattern.Size)
{
    private const int MostIterations = 200;

    private readonly double[] moves = new double[pattern.Rows];
    private readonly double[] product = new double[pattern.Rows];
    private double[] fixedPart = [];

    /// <summary>The linear predictors with the frailties.</summary>
    public double[] Linear { get; } = new double[pattern.Rows];

    public LoadedRows Loadings { get; private set; } = new(pattern, new(0, 0));

    public IFrailtyFactor? Preconditioner { get; set; }

    public bool FindMode(double[] linear, Matrix loadings)
    {
        fixedPart = linear;
        Loadings = new(pattern, loadings);
        return FindModes();
    }

    /// <summary>Replaces b with the solution of Hx = b, for the exact information H at the last evaluation.</summary>
    /// <param name="values">b, and then x.</param>
    /// <param name="share">The part of b'H^-1 b that may be left unexplained.</param>
    public void Solve(Span<double> values, double share)
    {
        double[] residual = [.. values];
        var direction = new double[values.Length];
        var image = new double[values.Length];
        values.Clear();
        double enough = 0.01 * Converged * pattern.Size;
        double previous = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            residual.CopyTo(image, 0);
            Preconditioner?.Solve(image);
            double squares = Kernels.Dot(residual, image);
            enough = iteration == 0 ? Math.Max(enough, share * squares) : enough;
            if (squares <= enough)
                return;
            Kernels.AddScaled(image, squares / previous, direction);
            image.CopyTo(direction, 0);
            Loadings.Multiply(direction, moves);
            point.MultiplyByInformation(moves, product);
            Loadings.AddTransposed(product, image);
            double length = squares / Kernels.Dot(direction, image);
            Kernels.AddScaled(values, length, direction);
            Kernels.AddScaled(residual, -length, image);
            previous = squares;
        }
    }

    protected override void ClearModes()
    {
        base.ClearModes();
        Preconditioner = null;
    }

    protected override Vector<double> NewtonStep()
    {
        workers.Poll();
        Gradient.CopyTo(Step, 0);
        Solve(Step, share: 1e-6);
        return new(Kernels.Dot(Gradient, Step));
    }

    protected override Vector<double> FirstLength()
    {
        Loadings.Multiply(Step, moves);
        return Shorten(Vector<double>.One, default, new(TensorPrimitives.MaxMagnitude(moves)));
    }

    protected override bool EvaluateRows()
    {
        Loadings.Multiply(Point, Linear);
        Kernels.AddScaled(Linear, 1, fixedPart);
        if (!point.Evaluate(Linear))
            return false;
        Kernels.CentreAndScale(Point, 0, -1, Gradient);
        Loadings.AddTransposed(point.Scores, Gradient);
        return true;
    }
}
