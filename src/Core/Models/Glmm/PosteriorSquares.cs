using MixedLasso.Covariance;
using MixedLasso.Models.Generalized;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Glmm;

internal static class PosteriorSquares
{
    /// <summary>
    /// A subject's part of equation (13) of Taavoni and Arashi: E[(y - mu)'W^-1 (y - mu)], for W = E[var(y | u)] +
    /// var(mu). It is multiplied by an estimated dispersion, which would otherwise cancel every gain in fit.
    /// </summary>
    public static double Of(
        int subject,
        SubjectIntegral integral,
        QuadratureRule rule,
        ICorrelation? correlation,
        GeneralizedData data
    )
    {
        int count = integral.Posterior.Count;
        double scale = data.Family.DispersionIsScale ? integral.Posterior.Dispersion : 1;
        Matrix inverse = Matrix.Identity(count),
            squares = new(count, count),
            spread = new(count, count);
        for (int j = 0; j < count; j++)
            correlation?.Solve(subject, inverse.Row(j));
        Matrix working = Cholesky.Of(inverse).Inverse(Workers.Serial);
        double[] mean = new double[count],
            deviations = new double[count];
        integral.ForEachPoint(rule, (probability, residuals) =>
        {
            for (int j = 0; j < count; j++)
            {
                residuals[j] *= deviations[j] = 1 / integral.RootPrecision(j);
                mean[j] += probability * residuals[j];
            }
            for (int j = 0; j < count; j++)
            {
                Kernels.AddScaled(squares.Row(j), probability * residuals[j], residuals);
                for (int k = 0; k < count; k++)
                {
                    spread[j, k] +=
                        probability
                        * (scale * deviations[j] * deviations[k] * working[j, k] + residuals[j] * residuals[k]);
                }
            }
        });
        for (int j = 0; j < count; j++)
            Kernels.AddScaled(spread.Row(j), -mean[j], mean);
        return scale * Kernels.Dot(Cholesky.Of(spread).Inverse(Workers.Serial).Cells, squares.Cells);
    }
}
