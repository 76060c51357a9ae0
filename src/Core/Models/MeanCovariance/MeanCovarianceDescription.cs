using MathNet.Numerics.Distributions;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>What robust_meancov reports beyond the mean. The model stands evaluated at the estimate.</summary>
internal sealed class MeanCovarianceDescription(MeanCovarianceModel model)
{
    private readonly MeanCovarianceData data = model.Data;
    private readonly StudentLikelihood likelihood = model.Likelihood;

    public FittedModel AddTo(FittedModel fit, Estimate estimate)
    {
        const string Innovation = "Log innovation variance";
        Design design = fit.Design;
        double[] weights = likelihood.SubjectWeights;
        double[] subjects = [.. Enumerable.Range(1, weights.Length).Select(subject => (double)subject)];
        NamedVector Part(int k, string name, string title) =>
            new(name, title, data.Parts[k].Design.Names, model.CoefficientsOf(data.Parts[k]));
        double[] Linear(int k) => model.Linear.AsSpan(data.Parts[k].FirstRow, data.Parts[k].Design.Rows).ToArray();
        fit = fit with
        {
            Parameters =
            [
                NamedVector.Scalar("df", "Degrees of freedom", likelihood.Degrees),
                Part(1, "innovation", Innovation),
                Part(2, "autoregressive", "Autoregressive coefficients"),
            ],
            NormalScores = likelihood.NormalScores(),
            Vectors = [new NamedVector("subject_weights", null, design.Id!.Groups.Labels(), weights)],
            Panels =
            [
                PlotPanel.Scatter("autoregressive", ("lag", data.Lags), ("Autoregressive coefficient", Linear(2))),
                PlotPanel.Scatter("innovation", (design.TimeTerm!.Label, design.Time!), (Innovation, Linear(1))),
                PlotPanel.Scatter("weights", ("Subject", subjects), ("Weight", weights), mayJoin: false),
            ],
        };
        return fit.WithNote(AboutErrors()).WithWarning(AboutCollinear(estimate)).WithWarning(AboutContamination());
    }

    private string AboutErrors() =>
        double.IsFinite(likelihood.Degrees)
            ? $"The errors are t, with {likelihood.Degrees:G5} degrees of freedom"
                + $"{(likelihood.Nuisance.Length > 0 ? " (estimated)" : "")}."
            : "The errors are normal.";

    private string? AboutCollinear(Estimate estimate)
    {
        string[] names = [.. data.Parts.SelectMany(part => part.Design.Names)];
        string[] dropped = [.. (estimate.Solution.Collinear ?? []).Except(estimate.Columns).Select(j => names[j])];
        return dropped.Length == 0
            ? null
            : $"Collinear columns of the covariance's formulas have coefficient 0: {InputException.List(dropped)}.";
    }

    // A t model withstands a share of only about 1 / (df + visits) of subjects that are far off in one direction.
    private string? AboutContamination()
    {
        const double Far = 0.01;
        const double Chance = 1e-3;
        double degrees = likelihood.Degrees;
        int[] starts = data.Layout.Starts;

        // The weight is (df + n) / (df + Delta), and Delta / n is F.
        bool IsFar(double weight, int subject)
        {
            int visits = starts[subject + 1] - starts[subject];
            return Tails.F(Math.Max(0, (degrees + visits) / weight - degrees) / visits, visits, degrees) < Far;
        }
        int subjects = data.Layout.Subjects;
        int far = double.IsFinite(degrees) ? likelihood.SubjectWeights.Where(IsFar).Count() : 0;
        string advice = model.IsTrimmed
            ? "They are not far enough for 'trim'. See 'subject_weights', and try a smaller 'df'."
            : "See 'subject_weights', and set 'trim' to refit without the outliers.";
        return far > 0 && 1 - Binomial.CDF(Far, subjects, far - 1) < Chance
            ? $"{far} of {subjects} subjects lie far outside even this t distribution, which biases the "
                + $"autoregressive and innovation parts. {advice}"
            : null;
    }
}
