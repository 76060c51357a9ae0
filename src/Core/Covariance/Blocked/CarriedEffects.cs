using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>The random effects of a fit that say something of new subjects: smooths' bends, and relatives'.</summary>
/// <param name="random">The fitted design.</param>
/// <param name="scale">Lambda.</param>
/// <param name="effects">The modes of u.</param>
internal sealed class CarriedEffects(BlockedDesign random, Matrix scale, double[] effects)
{
    /// <summary>For each penalized smooth, the coefficients of its bends.</summary>
    public double[][] Bends =>
        [.. random.SmoothTerms.Select(term => Array.ConvertAll(random.Modes(term, scale, effects), bend => bend[0]))];

    /// <summary>What they add to the linear predictor of other rows of the same data.</summary>
    public void AddTo(double[] linear, Design rows)
    {
        foreach ((PenalizedSmooth smooth, double[] coefficients) in rows.Smooths.Zip(Bends))
        {
            foreach ((double[] column, double coefficient) in smooth.Bends.Zip(coefficients))
                Kernels.AddScaled(linear, coefficient, column);
        }
        foreach ((int f, RandomDesign factor) in rows.Random.Index().Where(entry => entry.Item.Relatives is not null))
        {
            double[][] predicted = random.OfRelatives(f, random.Modes(f, scale, effects), factor.Relatives!.Rows);
            factor.AddEffects(linear, predicted);
        }
    }
}
