using MathNet.Numerics;

namespace MixedLasso.Selection;

/// <summary>Scores a fit on the data that it was made from.</summary>
internal sealed class InformationCriterion(string title, Func<Estimate, double> formula) : ICriterion
{
    public string Title => title;

    public bool ScoresAnySet => true;

    public static double Aic(Estimate fit) => -2 * fit.LogLikelihood + 2 * fit.Degrees;

    /// <summary>Of Hurvich and Tsai (1989). It is infinite with no rows to spare.</summary>
    public static double Aicc(Estimate fit, int size) =>
        Aic(fit) + 2 * fit.Degrees * (fit.Degrees + 1) / Math.Max(0, size - fit.Degrees - 1);

    public static double Bic(Estimate fit, int size) => -2 * fit.LogLikelihood + fit.Degrees * Math.Log(size);

    /// <summary>BIC, and the number of sets of each size, which is held at its peak for the larger sizes.</summary>
    public static double Ebic(Estimate fit, IPathModel model)
    {
        int candidates = model.Weights.Candidates;
        return Bic(fit, model.Design.SampleSize)
            + 2 * SpecialFunctions.BinomialLn(candidates, Math.Min(fit.KeptTerms, candidates / 2));
    }

    public Candidate Score(Estimate fit, int? point = null) => new(fit, formula(fit));
}
