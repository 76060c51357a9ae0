using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Linear;

/// <summary>The EM of Oliveira, Schumacher and Lachos for sigma^2 and D: their equations (9) and (10).</summary>
internal sealed class EmVarianceStep(
    ProfiledDeviance deviance,
    VarianceParameters covariance,
    ExactDerivatives derivatives,
    Workers workers
) : IVarianceStep
{
    private const int RoundsPerBoundaryTest = 500;

    private bool onBoundary;

    public double Variance { get; private set; }

    public bool UsesExactCurvature => false;

    public void Prepare(int round, double tolerance)
    {
        // EM neither reaches a singular covariance nor leaves one, so the boundary is tested directly.
        if (covariance.IsSingular || round % RoundsPerBoundaryTest == 0)
        {
            Matrix? interior = covariance.IsSingular ? null : covariance.Covariance;
            derivatives.Minimize(tolerance / 100);
            if (interior is not null && !covariance.IsSingular)
                covariance.SetCovariance(interior);
        }
        onBoundary = covariance.IsSingular || covariance.Effects == 0;
        deviance.Evaluate(covariance.Factor, workers);
        if (Variance == 0 || onBoundary)
            Variance = deviance.Squares / deviance.Rows;
    }

    public double Violation() =>
        Math.Max(
            derivatives.Expand(mayKeepCurvature: false).Violation,
            Math.Abs(Variance * deviance.Rows / deviance.Squares - 1)
        );

    public void Finish()
    {
        if (onBoundary)
            return;
        (Matrix relative, Variance) = EmUpdate.Next(
            deviance,
            covariance.Covariance,
            Variance,
            deviance.Squares,
            deviance.Rows
        );
        covariance.SetCovariance(relative);
    }
}
