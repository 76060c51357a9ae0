using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// Minimises a <see cref="ProfiledDeviance"/> over the factor of the relative covariance, with exact derivatives.
/// </summary>
internal sealed class VarianceNewton(ProfiledDeviance deviance, RelativeCovariance covariance, Workers workers)
{
    private const int MostHalvings = 40;

    private readonly NewtonDirection direction = new(covariance.Parameters.Length);
    private readonly Matrix origin = new(covariance.Size, covariance.Size),
        gradient = new(covariance.Size, covariance.Size),
        slice = new(covariance.Size, covariance.Size);
    private readonly Matrix halfway = new(covariance.Size * covariance.Size, covariance.Parameters.Length);

    /// <summary>Leaves the deviance evaluated at the result, and returns its <see cref="Violation"/>.</summary>
    public double Minimize(double tolerance, int mostSteps = 100)
    {
        deviance.Evaluate(covariance.Factor, workers);
        double violation = Violation();
        for (int step = 0; step < mostSteps && violation > tolerance && TakeStep(violation); step++)
        {
            double previous = violation;
            violation = Violation();

            // Once the predicted fall is lost in rounding, a step that does not help will not be followed by one that
            // does.
            if (violation >= previous && previous * previous * deviance.Rows < deviance.Rounding)
                break;
        }
        return violation;
    }

    /// <summary>
    /// The Newton decrement per row: about the relative distance to the optimum, whatever the parameters' scale. NaN
    /// once a penalized effect has vanished.
    /// </summary>
    public double Violation()
    {
        if (deviance.Penalty?.Vanished >= 0)
            return double.NaN;
        covariance.Repivot();
        Matrix factor = covariance.Factor;
        (int Row, int Column)[] parameters = covariance.Parameters;
        int size = covariance.Size;
        for (int cell = 0; cell < gradient.Cells.Length; cell++)
            gradient.Cells[cell] = deviance.Gradient(cell / size, cell % size);

        // The chain rule from Psi to its factor, one index at a time: q^5 operations in place of q^6.
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                for (int cell = 0; cell < size * size; cell++)
                {
                    slice.Cells[cell] =
                        cell % size < cell / size
                            ? slice[cell % size, cell / size]
                            : deviance.Hessian(a, b, cell / size, cell % size);
                }
                for (int i = 0; i < parameters.Length; i++)
                {
                    double sum = 0;
                    for (int d = 0; d < size; d++)
                        sum += slice[parameters[i].Row, d] * factor[d, parameters[i].Column];
                    halfway[a * size + b, i] = halfway[b * size + a, i] = sum;
                }
            }
        }
        for (int i = 0; i < parameters.Length; i++)
        {
            (int a, int k) = parameters[i];
            Span<double> row = direction.Hessian.Row(i);
            direction.Gradient[i] = 0;
            for (int j = 0; j < parameters.Length; j++)
                row[j] = parameters[j].Column == k ? 2 * gradient[a, parameters[j].Row] : 0;
            for (int b = 0; b < size; b++)
            {
                direction.Gradient[i] += 2 * gradient[a, b] * factor[b, k];
                Kernels.AddScaled(row, factor[b, k], halfway.Row(a * size + b));
            }
        }
        return Math.Sqrt(Math.Abs(direction.Compute()) / deviance.Rows);
    }

    private bool TakeStep(double violation)
    {
        workers.Poll();
        Matrix factor = covariance.Factor;
        factor.Cells.CopyTo(origin.Cells);
        double start = deviance.Value,
            expected = violation * violation * deviance.Rows;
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
