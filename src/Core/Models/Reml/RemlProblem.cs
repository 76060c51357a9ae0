using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Penalties;

namespace MixedLasso.Models.Reml;

/// <summary>The variance parameters of a restricted likelihood, and the two algorithms that move them.</summary>
internal sealed class RemlProblem
{
    private readonly MixedData data;
    private readonly RelativeCovariance covariance;
    private readonly double[] serial;
    private readonly NumericNewton newton,
        atFixedCorrelation;

    /// <param name="data">The design.</param>
    /// <param name="deviance">The restricted deviance of some of its columns.</param>
    /// <param name="workers">The threads.</param>
    public RemlProblem(MixedData data, RestrictedDeviance deviance, Workers workers)
    {
        (this.data, Deviance) = (data, deviance);
        covariance = new RelativeCovariance(data.Random?.Blocks ?? []);
        serial = new double[data.Serial is null ? 0 : 1];
        newton = new NumericNewton(Evaluate, covariance, serial, data.Design.Rows, workers);
        atFixedCorrelation = new NumericNewton(Evaluate, covariance, [], data.Design.Rows, workers);
    }

    public RestrictedDeviance Deviance { get; }

    public double? SerialParameter => serial.Length == 0 ? null : serial[0];

    public bool IsSingular => covariance.IsSingular;

    public int Iterations { get; private set; }

    public double Violation { get; private set; }

    // The optimiser measures random effects against the innovations, which stay finite as rho nears 1 and sigma^2
    // grows.
    private double Innovation => data.Serial?.InnovationShare(serial[0]) ?? 1;

    /// <summary>The factor of D / sigma^2.</summary>
    public Matrix RelativeFactor(bool rounded = false) =>
        (rounded ? covariance.RoundedFactor() : covariance.Factor) * Math.Sqrt(Innovation);

    public double Evaluate() => Deviance.Evaluate(RelativeFactor(), SerialParameter);

    /// <summary>
    /// Starts from a correlation at the typical gap, and a standard deviation of every random effect.
    /// </summary>
    public RemlProblem Start(double correlation, double deviation)
    {
        Array.Fill(serial, data.Serial?.ParameterFor(correlation) ?? 0);
        covariance.SetFactor(Matrix.Identity(covariance.Size) * deviation);
        return this;
    }

    public RemlProblem Start(RemlProblem other)
    {
        other.serial.CopyTo(serial, 0);
        covariance.SetFactor(other.covariance.Factor);
        return this;
    }

    public RemlProblem RunNewton(double tolerance, int mostSteps)
    {
        Violation = newton.Minimize(tolerance, mostSteps);
        Iterations += newton.Steps;

        // Fractional lags leave the likelihood with no smooth expansion at rho = 0, so differences cannot settle there.
        if (Violation > tolerance && data.Serial is { AllowsNegative: false } errors && errors.AtUnit(serial[0]) < 1e-5)
        {
            serial[0] = 0;
            Violation = covariance.Size == 0 ? 0 : atFixedCorrelation.Minimize(tolerance, mostSteps);
        }
        return this;
    }

    /// <summary>Wen's ECM: her equations (3.25) for sigma^2, (3.26) to (3.28) for rho, and (3.31) for D.</summary>
    public RemlProblem RunEcm(double tolerance, int mostRounds, Workers workers)
    {
        const int RoundsPerTest = 20,
            RoundsPerBoundaryTest = 500;
        Evaluate();
        double variance = Deviance.Squares / Deviance.Degrees;
        for (Violation = double.NaN; Iterations < mostRounds && !(Violation <= tolerance);)
        {
            workers.Poll();
            Evaluate();
            Matrix factor = RelativeFactor(),
                relative = factor * factor.Transposed();
            double squares = Deviance.Squares;
            (relative, variance) = EmUpdate.Next(
                Deviance.Expectations(factor, variance),
                relative,
                variance,
                squares,
                Deviance.Degrees
            );
            covariance.Set(relative * (1 / Innovation));
            if (serial.Length > 0)
                StepCorrelation(relative);

            if (++Iterations % RoundsPerTest == 0 || Iterations == mostRounds)
                Violation = newton.Violation();

            // ECM only creeps towards a boundary, so the boundary is tested directly.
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
    /// With no serial correlation: Newton steps on the full likelihood of the residual and the pseudo-residuals, which
    /// majorizes REML's.
    /// </summary>
    public RemlProblem Majorize(Workers workers)
    {
        const int MostRounds = 30;
        double previous = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && Evaluate() is double value && previous - value > 1e-3; round++)
        {
            double variance = Deviance.Squares / Deviance.Degrees;
            ProfiledDeviance expected = Deviance.Expectations(covariance.Factor, variance);
            expected.WithinSquares = Math.Max(
                0,
                expected.WithinSquares + variance * data.Design.Rows - expected.Squares
            );
            new VarianceNewton(expected, covariance, workers).Minimize(1e-3, mostSteps: 5);
            previous = value;
        }
        return this;
    }

    private bool IsOnBoundary =>
        IsSingular || (data.Serial is { } own && (own.InnovationShare(serial[0]) is < 1e-4 or > 1 - 1e-8));

    // One gradient step, uphill, on a scale that keeps |rho| below 1. Its length comes from a line search.
    private void StepCorrelation(Matrix relative)
    {
        // The optimality test takes the same differences, and would otherwise see a gradient where this sees none.
        const double Difference = NumericNewton.Difference;
        Matrix factor = RelativeFactor();
        double origin = serial[0],
            value = Deviance.Evaluate(factor, origin);
        double up = Deviance.Evaluate(factor, origin + Difference) - value,
            down = Deviance.Evaluate(factor, origin - Difference) - value;
        double step = Math.Clamp(-(up - down) / 2 * Difference / Math.Max(Math.Abs(up + down), 1e-12), -0.5, 0.5);
        for (
            int halving = 0;
            halving < 20 && Math.Abs(step) > Difference && Deviance.Evaluate(factor, origin + step) > value;
            halving++
        )
        {
            step /= 2;
        }
        serial[0] = origin + step;
        covariance.Set(relative * (1 / Innovation));
    }
}
