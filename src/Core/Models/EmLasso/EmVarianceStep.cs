using MixedLasso.Covariance;
using MixedLasso.Numerics;

namespace MixedLasso.Models.EmLasso;

/// <summary>
/// The M-step of Oliveira, Schumacher and Lachos for sigma^2 and D, their equations (9) and (10). In the terms of
/// <see cref="ProfiledDeviance"/>, a subject's E-step is b = Psi c, with covariance sigma^2 (Psi - Psi A Psi).
/// </summary>
internal sealed class EmVarianceStep(
    ProfiledDeviance deviance, RelativeCovariance covariance, VarianceNewton newton, Workers workers) : IVarianceStep
{
    private const int RoundsPerBoundaryTest = 500;

    private bool onBoundary;

    public double Variance { get; private set; }

    public void Prepare(int round, double tolerance)
    {
        // EM neither reaches a singular covariance nor leaves one, so the boundary is tested directly.
        if (covariance.IsSingular || round % RoundsPerBoundaryTest == 0)
        {
            Matrix? interior = covariance.IsSingular ? null : covariance.ToMatrix();
            newton.Minimize(tolerance / 100);
            if (interior is not null && !covariance.IsSingular)
                covariance.Set(interior);
        }
        onBoundary = covariance.IsSingular || covariance.Size == 0;
        deviance.Evaluate(covariance.Factor, workers);
        if (Variance == 0 || onBoundary)
            Variance = deviance.Squares / deviance.Rows;
    }

    public double Violation() => Math.Max(newton.Violation(), Math.Abs(Variance * deviance.Rows / deviance.Squares - 1));

    public void Finish()
    {
        if (onBoundary)
            return;
        Matrix relative = covariance.ToMatrix();
        Matrix effectSquares = relative * deviance.Spread * relative, explained = relative * deviance.Information * relative;
        double subjects = deviance.Patterns.OfSubject.Length;

        double residualSquares = deviance.Squares - Kernels.Dot(relative.Cells, deviance.Spread.Cells);
        double uncertainty = Variance * Kernels.Dot(relative.Cells, deviance.Information.Cells);
        double nextVariance = (residualSquares + uncertainty) / deviance.Rows;
        for (int cell = 0; cell < relative.Cells.Length; cell++)
        {
            double random = (effectSquares.Cells[cell] - Variance * explained.Cells[cell]) / subjects + Variance * relative.Cells[cell];
            relative.Cells[cell] = random / nextVariance;
        }
        covariance.Set(relative);
        Variance = nextVariance;
    }
}
