using MathNet.Numerics;

namespace MixedLasso.Tuning;

internal static class InformationCriterion
{
    public static double Aic(Estimate fit) => -2 * fit.LogLikelihood + 2 * fit.Degrees;

    public static double Bic(Estimate fit, int size) => -2 * fit.LogLikelihood + fit.Degrees * Math.Log(size);

    /// <summary>The tuning rule "bic" counts subjects, as the papers do. EBIC counts rows, and the supports of each size.</summary>
    public static double Score<TEstimate>(string name, TEstimate fit, IPathModel<TEstimate> model)
        where TEstimate : Estimate => name switch
        {
            "aic" => Aic(fit),
            "bic" => Bic(fit, model.Subjects),
            _ => Bic(fit, model.Rows) + 2 * SpecialFunctions.BinomialLn(model.Candidates, Math.Min(fit.KeptTerms, model.Candidates / 2)),
        };
}
