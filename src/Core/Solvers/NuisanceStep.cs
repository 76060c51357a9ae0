using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Newton steps for a model's nuisance parameters, with a Hessian from differences of their exact scores.
/// </summary>
internal sealed class NuisanceStep(IRowModel model)
{
    private readonly NewtonDirection direction = new(model.Nuisance.Length);
    private readonly double[] measuredAt = new double[model.Nuisance.Length];
    private readonly double[] clipped = new double[model.Nuisance.Length];
    private readonly double[] baseline = new double[model.Nuisance.Length];
    private bool measured;

    public double[] Step => direction.Step;

    public bool IsStale
    {
        get
        {
            for (int i = 0; i < measuredAt.Length; i++)
            {
                if (
                    !measured
                    || Math.Abs(model.Nuisance[i] - measuredAt[i]) > 0.02 + 0.1 * Math.Min(1, Math.Abs(measuredAt[i]))
                )
                {
                    return true;
                }
            }
            return false;
        }
    }

    public double Curvature(int parameter) =>
        Math.Abs(direction.Hessian[parameter, parameter]) * model.Unit * model.Unit;

    /// <summary>Measures the Hessian, and leaves the model evaluated where it was.</summary>
    public void Refresh(double[] linear)
    {
        if (measuredAt.Length == 0)
            return;
        model.Reparametrize();
        model.Nuisance.CopyTo(measuredAt, 0);
        direction.Hessian.Cells.Clear();
        for (int i = 0; i < measuredAt.Length; i++)
        {
            model.Nuisance[i] += Difference(i);
            model.Evaluate(linear);
            ReadScores(direction.Hessian.Row(i), 1);
            model.Nuisance[i] = measuredAt[i];
        }
        model.Evaluate(linear);
        ReadScores(baseline, 1);
        for (int i = 0; i < measuredAt.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double mixed =
                    (baseline[j] - direction.Hessian[i, j]) / (2 * Difference(i))
                    + (baseline[i] - direction.Hessian[j, i]) / (2 * Difference(j));
                direction.Hessian.SetSymmetric(i, j, mixed);
            }
        }
        measured = true;
    }

    /// <summary>
    /// Sets <see cref="Step"/>, which changes no parameter by more than about its size, and returns the Newton
    /// decrement.
    /// </summary>
    public double Compute()
    {
        ReadScores(direction.Gradient, -1);
        double decrement = Math.Sqrt(Math.Abs(direction.Compute()));
        double excess = 1;
        for (int i = 0; i < baseline.Length; i++)
        {
            double limit = 0.5 + 0.5 * Math.Abs(model.Nuisance[i]);
            excess = Math.Max(excess, Math.Abs(Step[i]) / limit);
            clipped[i] = Math.Clamp(Step[i], -limit, limit);
        }
        for (int i = 0; i < baseline.Length; i++)
            Step[i] /= excess;

        // One parameter at an inflection would otherwise hold all the others back.
        if (excess > 1 && PredictedRise(clipped) < PredictedRise(Step) && Kernels.Dot(clipped, direction.Gradient) < 0)
            clipped.CopyTo(Step, 0);
        return decrement;
    }

    // Large variances flatten the likelihood and add to its rounding, so the step grows with them.
    private double Difference(int parameter) =>
        Math.Clamp(1e-6 * Kernels.Norm(measuredAt), 1e-6, 1e-3) * Math.Max(1, Math.Abs(measuredAt[parameter]));

    private double PredictedRise(double[] step)
    {
        double rise = 0;
        for (int i = 0; i < step.Length; i++)
            rise += step[i] * (direction.Gradient[i] + Kernels.ShortDot(direction.Hessian.Row(i), step) / 2);
        return rise;
    }

    // Free of the response's unit, on which the step away from a saddle would otherwise depend.
    private void ReadScores(Span<double> target, int sign) =>
        Kernels.CentreAndScale(model.NuisanceScores, 0, sign / (model.Unit * model.Unit), target);
}
