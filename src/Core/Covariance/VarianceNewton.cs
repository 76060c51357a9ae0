using MixedLasso.Numerics;

namespace MixedLasso.Covariance;

/// <summary>Minimises a <see cref="ProfiledDeviance"/> over the factor of the relative covariance, with exact derivatives.</summary>
internal sealed class VarianceNewton(ProfiledDeviance deviance, RelativeCovariance covariance, Workers workers)
{
    private const int MostSteps = 100, MostHalvings = 40;

    private readonly NewtonDirection direction = new(covariance.Parameters.Length);
    private readonly Matrix origin = new(covariance.Size, covariance.Size);

    /// <summary>Leaves the deviance evaluated at the result, and returns its <see cref="Violation"/>.</summary>
    public double Minimize(double tolerance)
    {
        deviance.Evaluate(covariance.Factor, workers);
        double violation = Violation();
        for (int step = 0; step < MostSteps && violation > tolerance && TakeStep(violation); step++)
        {
            double previous = violation;
            violation = Violation();

            // Once the predicted fall is lost in rounding, a step that does not help will not be followed by one that does.
            if (violation >= previous && previous * previous * deviance.Rows < deviance.Rounding)
                break;
        }
        return violation;
    }

    /// <summary>The Newton decrement per row: about the relative distance to the optimum, whatever the parameters' scale.</summary>
    public double Violation()
    {
        covariance.Repivot();
        Matrix factor = covariance.Factor;
        (int Row, int Column)[] parameters = covariance.Parameters;
        for (int i = 0; i < parameters.Length; i++)
        {
            (int a, int k) = parameters[i];
            direction.Gradient[i] = 0;
            for (int b = 0; b < covariance.Size; b++)
                direction.Gradient[i] += 2 * deviance.Gradient(a, b) * factor[b, k];
            for (int j = 0; j <= i; j++)
            {
                (int c, int l) = parameters[j];
                double second = k == l ? 2 * deviance.Gradient(a, c) : 0;
                for (int b = 0; b < covariance.Size; b++)
                {
                    for (int d = 0; d < covariance.Size && factor[b, k] != 0; d++)
                        second += factor[d, l] == 0 ? 0 : factor[b, k] * factor[d, l] * deviance.Hessian(a, b, c, d);
                }
                direction.Hessian[i, j] = direction.Hessian[j, i] = second;
            }
        }
        return Math.Sqrt(Math.Abs(direction.Compute()) / deviance.Rows);
    }

    private bool TakeStep(double violation)
    {
        workers.Poll();
        Matrix factor = covariance.Factor;
        factor.Cells.CopyTo(origin.Cells);
        double start = deviance.Value, expected = violation * violation * deviance.Rows;
        double rounding = deviance.Rounding;

        // Far from the optimum the quadratic model is poor, so the factor at most triples in one step.
        double length = Math.Min(1, 2 * (1 + Kernels.Norm(origin.Cells)) / Kernels.Norm(direction.Step));
        for (int halving = 0; halving < MostHalvings; halving++, length /= 2)
        {
            for (int i = 0; i < covariance.Parameters.Length; i++)
            {
                (int a, int k) = covariance.Parameters[i];
                factor[a, k] = origin[a, k] + length * direction.Step[i];
            }
            deviance.Evaluate(factor, workers);
            if (deviance.Value <= start - 1e-4 * length * length * expected + rounding)
                return true;
        }
        origin.Cells.CopyTo(factor.Cells);
        deviance.Evaluate(factor, workers);
        return false;
    }
}
