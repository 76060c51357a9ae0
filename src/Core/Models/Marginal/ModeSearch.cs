using System.Numerics;
using System.Runtime.CompilerServices;
using MixedLasso.Responses;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// Newton's method with step halving for the modes of the random effects, with a separate problem in each vector lane.
/// A back end with one problem repeats it in every lane. Progress is measured by the Newton decrement g'H^-1 g.
/// </summary>
/// <param name="link">It limits the length of a step.</param>
/// <param name="converged">The decrement at which the search stops.</param>
/// <param name="close">The decrement that is still accepted when no step can be found.</param>
internal abstract class ModeSearch(Link link, double converged, double close)
{
    private const int MostSteps = 100;

    /// <summary>The share of its first length at which halving a step is given up.</summary>
    private const double ShortestStep = 1e-7;

    /// <summary>How far one step may move a linear predictor that has a scale.</summary>
    private const double LongStep = 3;

    /// <summary>The same for one with a pole, as a share of its distance from it.</summary>
    private const double ShareOfPole = 0.75;

    private readonly bool limitsSteps = link.HasScale || link.HasPole;

    /// <summary>
    /// Starts from the cached modes. After a diverged fit those are poor starting values, so a failed search is
    /// repeated from zero.
    /// </summary>
    protected bool FindModes()
    {
        if (Search())
            return true;
        ClearModes();
        return Search();
    }

    protected abstract void ClearModes();

    /// <summary>False if the response cannot have the means there.</summary>
    protected abstract bool EvaluateAtModes();

    /// <summary>
    /// Factors the information at the last evaluation, solves for the step, and returns the decrement.
    /// </summary>
    protected abstract Vector<double> NewtonStep();

    /// <summary>1, shortened for each row by <see cref="Shorten"/>.</summary>
    protected abstract Vector<double> FirstLength();

    /// <summary>
    /// Evaluates at the modes plus a multiple of the step. Returns the slope of the log joint density along the step,
    /// or NaN where a mean is invalid.
    /// </summary>
    protected abstract Vector<double> TryStep(Vector<double> length, bool isLikelyLast);

    /// <summary>Makes the last point tried the modes.</summary>
    protected abstract void AcceptStep();

    /// <summary>Keeps a row's linear predictor from moving far, or from crossing a pole.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Vector<double> Shorten(Vector<double> length, Vector<double> linear, Vector<double> move)
    {
        Vector<double> allowed = link.HasScale ? new(LongStep) : Vector.Abs(linear) * ShareOfPole;
        move = Vector.Abs(move);
        return Vector.GreaterThanAny(move * length, allowed) ? Vector.Min(length, allowed / move) : length;
    }

    private bool Search()
    {
        if (!EvaluateAtModes())
            return false;
        Vector<double> decrement = default;
        Vector<long> stuck = default;
        for (int iteration = 0; iteration < MostSteps; iteration++)
        {
            decrement = NewtonStep();
            if (Vector.AndNot(Vector.GreaterThan(decrement, new Vector<double>(converged)), stuck) == Vector<long>.Zero)
                break;

            // No step is left where the gradient is rounding, or where the mode lies on the link's edge.
            stuck |= LineSearch(decrement);
            if ((stuck & Vector.GreaterThan(decrement, new Vector<double>(close))) != Vector<long>.Zero)
                return false;
        }
        return Vector.LessThanAll(decrement, new Vector<double>(close));
    }

    /// <summary>Returns the mask of the lanes that found no step, and so have not moved.</summary>
    private Vector<long> LineSearch(Vector<double> decrement)
    {
        // Convergence is quadratic, so a step this short is likely to be the last.
        bool isLikelyLast = Vector.LessThanAll(decrement, new Vector<double>(close));
        Vector<double> length = limitsSteps ? FirstLength() : Vector<double>.One;
        Vector<double> shortest = length * ShortestStep;

        // A slope that has reversed to nearly its starting size means an overshoot, unless both are rounding.
        Vector<double> leastSlope = decrement * -0.8 - new Vector<double>(1e-20);
        while (true)
        {
            Vector<long> stuck = ~Vector.GreaterThan(length, shortest);
            Vector<double> slope = TryStep(Vector.ConditionalSelect(stuck, Vector<double>.Zero, length), isLikelyLast);
            Vector<long> settled = stuck | Vector.GreaterThan(slope, leastSlope);
            if (settled == Vector<long>.AllBitsSet)
            {
                AcceptStep();
                return stuck;
            }
            length = Vector.ConditionalSelect(settled, length, length * 0.5);
        }
    }
}
