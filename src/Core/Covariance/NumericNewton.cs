using MixedLasso.Numerics;

namespace MixedLasso.Covariance;

/// <summary>
/// Minimises a deviance over the factor of a relative covariance and some further parameters, with derivatives from
/// differences. It serves the likelihoods whose exact derivatives would cost as much as these.
/// </summary>
/// <param name="deviance">Of the covariance's current factor and the current <paramref name="extras"/>.</param>
/// <param name="covariance">Holds the start, and then the result.</param>
/// <param name="extras">Unbounded parameters of order 1. They change least often, as they may be dearest to change.</param>
/// <param name="rows">The scale of the deviance.</param>
/// <param name="workers">For cancellation.</param>
internal sealed class NumericNewton(Func<double> deviance, RelativeCovariance covariance, double[] extras, int rows, Workers workers)
{
    private const int MostHalvings = 30;
    private const double RelativeStep = 1e-4;

    private readonly int size = covariance.Parameters.Length + extras.Length;
    private readonly NewtonDirection direction = new(covariance.Parameters.Length + extras.Length);
    private readonly double[] steps = new double[covariance.Parameters.Length + extras.Length];

    /// <summary>The deviance at the current parameters.</summary>
    public double Value { get; private set; }

    public int Steps { get; private set; }

    /// <summary>Returns the Newton decrement per row at the result.</summary>
    public double Minimize(double tolerance, int mostSteps)
    {
        double violation = Violation();
        for (Steps = 0; Steps < mostSteps && violation > tolerance && TakeStep(violation); Steps++)
        {
            double previous = violation;
            violation = Violation();
            if (violation >= previous && previous * previous * rows < Rounding)
                break;
        }
        return violation;
    }

    public double Violation()
    {
        covariance.Repivot();
        Value = deviance();
        Span<double> up = new double[size], down = new double[size];
        for (int i = 0; i < size; i++)
        {
            steps[i] = RelativeStep * (i < covariance.Parameters.Length ? Math.Max(Math.Abs(Parameter(i)), covariance.StepScale(i)) : 1);
            foreach (int sign in (ReadOnlySpan<int>)[1, -1])
            {
                workers.Poll();
                double origin = Parameter(i);
                Parameter(i) += sign * steps[i];
                (sign > 0 ? up : down)[i] = deviance() - Value;

                // Both diagonal corners give the mixed derivative to second order, which a flat valley needs.
                for (int j = 0; j < i; j++)
                {
                    double other = Parameter(j);
                    Parameter(j) += sign * steps[j];
                    double corner = deviance() - Value - (sign > 0 ? up[i] + up[j] : down[i] + down[j]);
                    Parameter(j) = other;
                    direction.Hessian[i, j] = direction.Hessian[j, i] = (sign > 0 ? 0 : direction.Hessian[i, j]) + corner / (2 * steps[i] * steps[j]);
                }
                Parameter(i) = origin;
            }
            direction.Gradient[i] = (up[i] - down[i]) / (2 * steps[i]);

            // Differences below the rounding error are noise, which must not look like a saddle.
            direction.Hessian[i, i] = (up[i] + down[i] + Rounding / 10) / (steps[i] * steps[i]);
        }
        return Math.Sqrt(Math.Abs(direction.Compute()) / rows);
    }

    private double Rounding => 1e-13 * (rows + Math.Abs(Value));

    private ref double Parameter(int i)
    {
        if (i >= covariance.Parameters.Length)
            return ref extras[i - covariance.Parameters.Length];
        (int row, int column) = covariance.Parameters[i];
        return ref covariance.Factor[row, column];
    }

    private bool TakeStep(double violation)
    {
        double[] origin = [.. Enumerable.Range(0, size).Select(i => Parameter(i))];
        double length = 1;
        for (int i = 0; i < size; i++)
        {
            double longest = i < covariance.Parameters.Length ? 2 * (1 + Kernels.Norm(covariance.Factor.Cells)) : 1;
            length = Math.Min(length, longest / Math.Abs(direction.Step[i]));
        }
        for (int halving = 0; halving <= MostHalvings; halving++, length /= 2)
        {
            for (int i = 0; i < size; i++)
                Parameter(i) = origin[i] + (halving < MostHalvings ? length * direction.Step[i] : 0);
            if (halving < MostHalvings && deviance() <= Value - 1e-4 * length * length * violation * violation * rows + Rounding)
                return true;
        }
        return false;
    }
}
