using MathNet.Numerics;

namespace MixedLasso.Selection;

internal static class InformationCriterion
{
    public static double Aic(Estimate fit) => -2 * fit.LogLikelihood + 2 * fit.Degrees;

    public static double Bic(Estimate fit, int size) => -2 * fit.LogLikelihood + fit.Degrees * Math.Log(size);

    /// <summary>The rule "bic" is that of the model's paper. EBIC counts rows, and the supports of each size.</summary>
    public static double Score(string name, Estimate fit, IPathModel model) =>
        name switch
        {
            "aic" => Aic(fit),
            "gcv" => fit.Gcv,
            "bic" => Bic(fit, model.BicSize),
            _ => Bic(fit, model.Design.Rows)
                + 2
                    * SpecialFunctions.BinomialLn(
                        model.Weights.Candidates,
                        Math.Min(fit.KeptTerms, model.Weights.Candidates / 2)
                    ),
        };
}
