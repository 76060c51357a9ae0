using MixedLasso.Fitted.Survival;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Fitted;

internal static class SurvivalDescription
{
    /// <summary>Gives a fit the hazards and the concordance of its linear predictor.</summary>
    public static FittedModel WithHazards(this FittedModel fit, RiskSets sets)
    {
        double[] linear = fit.LinearPredictor();
        NamedVector concordance = Concordance.Describe(sets, fit.FixedPart, fit.Random.IsEmpty ? null : linear);
        return fit with
        {
            Hazards = FittedHazards.Of(PartialLikelihood.At(sets, linear)),
            Vectors = fit.Vectors.RemoveAll(vector => vector.Name == concordance.Name).Add(concordance),
        };
    }
}
