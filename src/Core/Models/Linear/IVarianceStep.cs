using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Linear;

/// <summary>How an algorithm moves the variance parameters in each round, once the residual is known.</summary>
internal interface IVarianceStep
{
    /// <summary>The residual variance that the round's penalty uses.</summary>
    double Variance { get; }

    /// <summary>Whether the coefficients step with X'V^-1 X / N. EM's M-step has X'X / N.</summary>
    bool UsesExactCurvature => true;

    /// <summary>Whether the variances are a function of the coefficients, so that rounds can be extrapolated.</summary>
    bool ProfilesVariances => false;

    /// <summary>
    /// Comes before the scores are taken, and leaves the deviance evaluated at the covariance they need.
    /// </summary>
    void Prepare(int round, double tolerance);

    /// <summary>The distance of the variance parameters from their optimum for this residual.</summary>
    double Violation();

    /// <summary>Comes after the coefficients have moved.</summary>
    void Finish();
}

/// <summary>Generalized least squares: the covariance stays as it is.</summary>
internal sealed class FixedVarianceStep(ProfiledDeviance deviance, VarianceParameters covariance, Workers workers)
    : IVarianceStep
{
    public double Variance => deviance.Squares / deviance.Rows;

    public void Prepare(int round, double tolerance) => deviance.Evaluate(covariance.Factor, workers);

    public double Violation() => 0;

    public void Finish() { }
}

/// <summary>The fast algorithm: the exact optimum for the current residual.</summary>
internal sealed class DirectVarianceStep(ProfiledDeviance deviance, ExactDerivatives derivatives) : IVarianceStep
{
    private double violation;

    public double Variance => deviance.Squares / deviance.Rows;

    public bool ProfilesVariances => true;

    // Newton's method converges quadratically, so the extra accuracy is nearly free, and it keeps the rounds smooth.
    public void Prepare(int round, double tolerance) => violation = derivatives.Minimize(tolerance / 100);

    public double Violation() => violation;

    public void Finish() { }
}
