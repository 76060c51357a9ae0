using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Restricted;

/// <summary>The variance parameters of a restricted likelihood, and the two algorithms that move them.</summary>
internal sealed class RemlProblem
{
    private readonly MixedData data;
    private readonly Workers workers;
    private readonly VarianceParameters parameters;
    private readonly ValueDifferences derivatives;

    /// <param name="data">The design.</param>
    /// <param name="deviance">The restricted deviance of some of its columns.</param>
    /// <param name="workers">The threads.</param>
    public RemlProblem(MixedData data, RestrictedDeviance deviance, Workers workers)
    {
        this.data = data;
        Deviance = deviance;
        this.workers = workers;
        parameters = new VarianceParameters(data.Random.Blocks(), data.Errors.Parameters);
        derivatives = Varying(parameters.Values.Length);
    }

    public RestrictedDeviance Deviance { get; }

    public double[] ErrorParameters => [.. parameters.Further];

    public int Iterations { get; private set; }

    public double Violation { get; private set; }

    private double Innovation => data.Errors.InnovationShare(parameters.Further);

    private bool IsOnBoundary => parameters.IsSingular || data.Errors.IsOnBoundary(parameters.Further);

    /// <summary>The factor of D / sigma^2.</summary>
    public Matrix RelativeFactor(bool rounded = false) =>
        (rounded ? parameters.RoundedFactor() : parameters.Factor) * Math.Sqrt(Innovation);

    public double Evaluate() => Deviance.Evaluate(RelativeFactor(), parameters.Further);

    public RemlProblem Start(VarianceStart start)
    {
        start.Errors.CopyTo(parameters.Further);
        parameters.SetFactor(Matrix.Identity(parameters.Effects) * start.Deviation);
        return this;
    }

    public RemlProblem Start(RemlProblem other)
    {
        other.parameters.Further.CopyTo(parameters.Further);
        parameters.SetFactor(other.parameters.Factor);
        return this;
    }

    public RemlProblem RunNewton(double tolerance, int mostSteps)
    {
        (Violation, int steps) = VarianceOptimiser.Minimize(derivatives, tolerance, mostSteps, workers);
        Iterations += steps;
        if (Violation > tolerance && data.Errors.TryMoveToCorner(parameters.Further))
        {
            ValueDifferences atCorner = Varying(parameters.Cells.Length);
            Violation = VarianceOptimiser.Minimize(atCorner, tolerance, mostSteps, workers).Violation;
        }
        return this;
    }

    public ParameterCovariance? ParameterCovariance() =>
        NormalInformation.Covariance(
            parameters,
            () =>
            {
                Evaluate();
                return (Deviance.Likelihood.InDataUnits(data.ResponseScale, data.Weights), RelativeFactor());
            },
            new(data.Random, data.Errors, data.Weights),
            workers
        );

    /// <summary>Wen's ECM: her equations (3.25) for sigma^2, (3.26) to (3.28) for rho, and (3.31) for D.</summary>
    public RemlProblem RunEcm(double tolerance, int mostRounds)
    {
        const int RoundsPerTest = 20;
        const int RoundsPerBoundaryTest = 500;
        Evaluate();
        double variance = Deviance.Likelihood.Variance;
        for (Violation = double.NaN; Iterations < mostRounds && !(Violation <= tolerance);)
        {
            workers.Poll();
            Evaluate();
            Matrix factor = RelativeFactor();
            Matrix relative = factor * factor.Transposed();
            double squares = Deviance.Squares;
            (relative, variance) = EmUpdate.Next(
                Deviance.Expectations(factor, variance),
                relative,
                variance,
                squares,
                Deviance.Degrees
            );
            parameters.SetCovariance(relative * (1 / Innovation));
            for (int k = 0; k < parameters.Further.Length; k++)
                StepErrorParameter(k, relative);

            if (++Iterations % RoundsPerTest == 0 || Iterations == mostRounds)
                Violation = derivatives.Expand(mayKeepCurvature: false).Violation;

            // ECM converges only slowly to a boundary, so the boundary is tested directly.
            if (
                Iterations % RoundsPerBoundaryTest == 0
                && new RemlProblem(data, Deviance, workers).Start(this).RunNewton(tolerance, 100)
                    is { IsOnBoundary: true } direct
            )
            {
                Start(direct).Violation = direct.Violation;
            }
        }
        return this;
    }

    /// <summary>
    /// With independent errors: Newton steps on the full likelihood of the residual and the pseudo-residuals, which
    /// majorizes REML's.
    /// </summary>
    public RemlProblem Majorize()
    {
        const int MostRounds = 30;
        double previous = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && Evaluate() is double value && previous - value > 1e-3; round++)
        {
            double variance = Deviance.Likelihood.Variance;
            ProfiledDeviance expected = Deviance.Expectations(parameters.Factor, variance);
            expected.WithinSquares = Math.Max(
                0,
                expected.WithinSquares + variance * data.Design.Rows - expected.Squares
            );
            new ExactDerivatives(expected, parameters, workers).Minimize(1e-3, mostSteps: 5);
            previous = value;
        }
        return this;
    }

    /// <summary>The deviance as a function of the leading parameters.</summary>
    private ValueDifferences Varying(int count) => new(Evaluate, parameters, count, data.Design.Rows, workers);

    // One gradient step, on a scale that keeps |rho| below 1. Its length comes from a line search.
    private void StepErrorParameter(int k, Matrix relative)
    {
        // The optimality test takes the same differences, and would otherwise see a gradient where this sees none.
        const double Difference = ValueDifferences.Difference;
        Matrix factor = RelativeFactor();
        double origin = parameters.Further[k];
        double DevianceAt(double step)
        {
            parameters.Further[k] = origin + step;
            return Deviance.Evaluate(factor, parameters.Further);
        }

        double value = DevianceAt(0);
        double up = DevianceAt(Difference) - value;
        double down = DevianceAt(-Difference) - value;
        double step = Math.Clamp(-(up - down) / 2 * Difference / Math.Max(Math.Abs(up + down), 1e-12), -0.5, 0.5);
        for (int halving = 0; halving < 20 && Math.Abs(step) > Difference && DevianceAt(step) > value; halving++)
            step /= 2;
        parameters.Further[k] = origin + step;
        parameters.SetCovariance(relative * (1 / Innovation));
    }
}
