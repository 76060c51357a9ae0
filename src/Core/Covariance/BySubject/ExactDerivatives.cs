using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>A <see cref="ProfiledDeviance"/> as a function of the relative covariance's factor.</summary>
internal sealed class ExactDerivatives : IVarianceProblem
{
    private readonly ProfiledDeviance deviance;
    private readonly VarianceParameters covariance;
    private readonly Workers workers;
    private readonly bool isDiagonal;
    private readonly NewtonDirection direction;
    private readonly double[] origin;
    private readonly Matrix gradient;
    private readonly Matrix slice;
    private readonly Matrix halfway;

    public ExactDerivatives(ProfiledDeviance deviance, VarianceParameters covariance, Workers workers)
    {
        this.deviance = deviance;
        this.covariance = covariance;
        this.workers = workers;
        int size = covariance.Effects;
        isDiagonal = size > 1 && covariance.Cells.Length == size;
        direction = new NewtonDirection(covariance.Cells.Length);
        origin = new double[covariance.Cells.Length];
        gradient = new Matrix(size, size);
        slice = new Matrix(size, size);
        halfway = new Matrix(isDiagonal ? 0 : size * size, covariance.Cells.Length);
        deviance.KeepSecondDerivatives(isDiagonal);
    }

    public int Rows => deviance.Rows;

    /// <summary>Leaves the deviance evaluated at its minimum, and returns the violation there.</summary>
    public double Minimize(double tolerance, int mostSteps = 100)
    {
        deviance.Evaluate(covariance.Factor, workers);
        return VarianceOptimiser.Minimize(this, tolerance, mostSteps, workers).Violation;
    }

    /// <summary>
    /// The deviance must have been evaluated. The violation is NaN once a penalized effect has vanished.
    /// </summary>
    public Expansion Expand(bool mayKeepCurvature)
    {
        if (deviance.Penalty?.Vanished >= 0)
            return new Expansion(deviance.Value, deviance.Rounding, double.NaN, 0);
        covariance.Repivot();
        covariance.Values.CopyTo(origin, 0);
        if (isDiagonal)
            DifferentiateDiagonal();
        else
            Differentiate();
        double violation = Math.Sqrt(Math.Abs(direction.Compute()) / Rows);
        // Far from the optimum the quadratic model is poor, so the factor at most triples in one step.
        double longest = Math.Min(1, 2 * (1 + Kernels.Norm(origin)) / Kernels.Norm(direction.Step));
        return new Expansion(deviance.Value, deviance.Rounding, violation, longest);
    }

    public double MoveBy(double share)
    {
        for (int i = 0; i < origin.Length; i++)
            covariance.Values[i] = share == 0 ? origin[i] : origin[i] + share * direction.Step[i];
        if (deviance.Penalty is not null)
            EffectPenalty.StopAtCorners(covariance);
        deviance.Evaluate(covariance.Factor, workers);
        return deviance.Value;
    }

    private void DifferentiateDiagonal()
    {
        double[] deviations = covariance.Values;
        for (int a = 0; a < origin.Length; a++)
        {
            for (int b = 0; b < origin.Length; b++)
                direction.Hessian[a, b] = deviations[a] * deviations[b] * deviance.VarianceHessian(a, b);
            direction.Hessian[a, a] += 2 * deviance.Gradient(a, a);
            direction.Gradient[a] = 2 * deviance.Gradient(a, a) * deviations[a];
        }
    }

    private void Differentiate()
    {
        Matrix factor = covariance.Factor;
        (int Row, int Column)[] parameters = covariance.Cells;
        int size = covariance.Effects;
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
                    halfway[a * size + b, i] = sum;
                    halfway[b * size + a, i] = sum;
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
    }
}
