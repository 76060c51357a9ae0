using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Models.Marginal;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Joint;

/// <summary>
/// Laplace's approximation with a lasso on the random effects' standard deviations. The link must have a scale, so that
/// the variance parameters are the factor of the covariance itself.
/// </summary>
internal sealed class PenalizedLaplace(GeneralizedData data, Workers workers)
    : SubjectQuadrature(data, points: 1, workers)
{
    private EffectPenalty? penalty;

    public IRandomTerm[] Terms => Random;

    // The penalty is on the scale of the deviance.
    public override double Objective => base.Objective + (penalty?.Value ?? 0) / (2 * Divisor);

    public override bool IsAtCorner => penalty?.Vanished >= 0;

    /// <summary>At the last evaluation.</summary>
    public RandomEffects[] Modes => DescribeRandom();

    public void Resume(Matrix covariance, double[] further, EffectPenalty? onEffects)
    {
        Variances.Vector.SetCovariance(covariance);
        further.CopyTo(Variances.Vector.Further);
        penalty = onEffects;
    }

    public void RemovePenalty() => penalty = null;

    public override bool Evaluate(double[] linear)
    {
        if (penalty is not null)
            EffectPenalty.StopAtCorners(Variances.Vector);
        if (!base.Evaluate(linear))
            return false;
        Matrix factor = Variances.Vector.Factor;
        penalty?.Evaluate(factor);
        if (penalty is null || IsAtCorner)
            return true;
        foreach ((int i, (int row, int column)) in Variances.Vector.Cells.Index())
        {
            for (int k = 0; k < factor.Rows; k++)
            {
                if (factor[k, column] != 0)
                    NuisanceScores[i] -= penalty.Gradient(row, k) * factor[k, column] / Divisor;
            }
        }
        return true;
    }
}
