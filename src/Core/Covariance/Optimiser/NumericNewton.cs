using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>
/// Minimises a deviance over the factor of a relative covariance and some further parameters, with derivatives from
/// differences. It serves the likelihoods whose exact derivatives would cost as much as these.
/// </summary>
/// <param name="deviance">Of the covariance's current factor and the current <paramref name="extras"/>.</param>
/// <param name="covariance">Holds the start, and then the result.</param>
/// <param name="extras">
/// Unbounded parameters of order 1. They change least often, as they may be dearest to change.
/// </param>
/// <param name="rows">The scale of the deviance.</param>
/// <param name="workers">For cancellation.</param>
internal sealed class NumericNewton(
    Func<double> deviance,
    RelativeCovariance covariance,
    double[] extras,
    int rows,
    Workers workers
)
{
    public const double Difference = 3e-4;

    private const int MostHalvings = 30;
    private const double ShortStep = 1e-2,
        LongestStep = 1.5;

    private readonly int size = covariance.Parameters.Length + extras.Length;
    private readonly NewtonDirection direction = new(covariance.Parameters.Length + extras.Length);
    private readonly double[] move = new double[covariance.Parameters.Length + extras.Length];
    private LocalCoordinates? origin;

    /// <summary>The deviance where the derivatives were last taken.</summary>
    public double Value { get; private set; }

    public int Steps { get; private set; }

    private double Rounding =>
        1e-13 * (rows + Math.Abs(Value)) + 1e-15 * rows * Kernels.SumOfSquares(covariance.Factor.Cells);

    /// <summary>Returns the Newton decrement per row at the result.</summary>
    public double Minimize(double tolerance, int mostSteps)
    {
        double violation = Violation();
        bool fast = true;
        for (Steps = 0; Steps < mostSteps && violation > tolerance && TakeStep(violation); Steps++)
        {
            // After a short step the mixed derivatives, which are most of the cost, have hardly changed.
            double previous = violation;
            violation = Violation(mixed: !fast || Kernels.Norm(direction.Step) > ShortStep);
            if (violation >= previous && !fast && previous * previous * rows < Rounding)
                break;
            fast = violation < previous / 8;
        }
        return violation;
    }

    public double Violation(bool mixed = true)
    {
        origin = new LocalCoordinates(covariance, extras);
        Array.Clear(move);
        Value = deviance();
        Span<double> up = new double[size],
            down = new double[size];
        for (int i = 0; i < size; i++)
        {
            foreach (int sign in (ReadOnlySpan<int>)[1, -1])
            {
                Span<double> alone = sign > 0 ? up : down;
                move[i] = sign * Difference;
                alone[i] = Rise();

                // Both diagonal corners give the mixed derivative to second order, which a flat valley needs.
                for (int j = 0; j < i && mixed; j++)
                {
                    move[j] = move[i];
                    double half = (Rise() - alone[i] - alone[j]) / (2 * Difference * Difference);
                    direction.Hessian[i, j] = direction.Hessian[j, i] = half + (sign > 0 ? 0 : direction.Hessian[i, j]);
                    move[j] = 0;
                }
                move[i] = 0;
            }
            direction.Gradient[i] = (up[i] - down[i]) / (2 * Difference);

            // Differences below the rounding error are noise, which must not look like a saddle.
            direction.Hessian[i, i] = (up[i] + down[i] + Rounding / 100) / (Difference * Difference);
        }
        origin.MoveTo(move);
        return Math.Sqrt(Math.Abs(direction.Compute()) / rows);
    }

    private double Rise()
    {
        workers.Poll();
        origin!.MoveTo(move);
        return deviance() - Value;
    }

    private bool TakeStep(double violation)
    {
        double length = Math.Min(1, LongestStep / direction.Step.Max(Math.Abs)),
            rounding = Rounding;
        for (int halving = 0; halving < MostHalvings; halving++, length /= 2)
        {
            for (int i = 0; i < size; i++)
                move[i] = length * direction.Step[i];
            if (Rise() <= rounding - 1e-4 * length * length * violation * violation * rows)
                return true;
        }
        Array.Clear(move);
        origin!.MoveTo(move);
        return false;
    }
}
