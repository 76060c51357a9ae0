using System.Numerics;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>The search for the mode of all spherical effects at once, where they do not split by subject.</summary>
/// <param name="link">It limits the length of a step.</param>
/// <param name="size">The number of effects.</param>
internal abstract class JointPosterior(Link link, int size)
    : ModeSearch(link, converged: Converged * size, close: 1e-12 * size)
{
    /// <summary>The Newton decrement for each effect at which the search stops.</summary>
    protected const double Converged = 1e-20;

    /// <summary>The last mode, from which the next search starts.</summary>
    public double[] Mode { get; } = new double[size];

    protected double[] Point { get; } = new double[size];

    protected double[] Step { get; } = new double[size];

    /// <summary>Of the log joint density, at <see cref="Point"/>.</summary>
    protected double[] Gradient { get; } = new double[size];

    /// <summary>Evaluates the rows and the gradient at <see cref="Point"/>. False if they are invalid.</summary>
    protected abstract bool EvaluateRows();

    protected override void ClearModes() => Array.Clear(Mode);

    protected override bool EvaluateAtModes()
    {
        Mode.CopyTo(Point, 0);
        return EvaluateRows();
    }

    protected override Vector<double> TryStep(Vector<double> length, bool isLikelyLast)
    {
        Mode.CopyTo(Point, 0);
        Kernels.AddScaled(Point, length[0], Step);
        return new(EvaluateRows() ? Kernels.Dot(Gradient, Step) : double.NaN);
    }

    protected override void AcceptStep() => Point.CopyTo(Mode, 0);
}
