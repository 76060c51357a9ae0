using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Glmm;

/// <summary>
/// gsmm (Taavoni and Arashi): penalized estimating equations, averaged over the posterior of the random effects.
/// </summary>
internal sealed class GsmmFit(
    Family family,
    Link link,
    PathOptions path,
    int? points,
    string corstr,
    Func<SubjectRows, Design, WorkingCorrelation?> correlation,
    string? step,
    int draws
) : GlmmFit("gsmm", family, link, path, points)
{
    private static readonly int[] UsualPoints = [15, 7, 5];

    private readonly int seed = path.Seed;

    protected override string Title => TitleOf(corstr);

    public static new Func<Design, Workers, Result> Read(OptionReader options)
    {
        (Family family, Link link) = Family.Read(options, withNegativeBinomial: false);
        var (corstr, correlation) = WorkingCorrelation.Read(options);
        PathOptions path = PathOptions.Read(
            options,
            new PathDefaults("scad", ["ebic", "bic", "aic", "gcv", "cv", "cv_1se"])
        );
        return new GsmmFit(
            family,
            link,
            path,
            ReadPoints(options),
            corstr,
            correlation,
            options.Choice("e_step", "quadrature", "metropolis"),
            options.Count("draws", 50, 1_000_000) ?? 500
        ).Run;
    }

    // Where the mean fits badly, as at the start of a path, the correlated equation may have no root. The likelihood's
    // always has, so it then selects the terms, and the correlation enters the reported fit alone. Folds always do so,
    // since one without a root would spoil the comparison.
    protected override TunedPath Tune(Design design, Workers workers)
    {
        if (corstr == "independence")
            return base.Tune(design, workers);
        if (!Path.CrossValidates && CorrelatedPath(design, workers) is { } correlated)
            return correlated;

        TunedPath tuned = Tune(design, CreateIndependent, workers);
        var model = (ScoringModel)tuned.Model;
        var likelihood = (MarginalLikelihood)model.Model;
        Estimate independent = tuned.Reported;
        model.Evaluate(independent);
        (likelihood.Working, likelihood.SelectedIndependently) = (correlation(model.Data.Layout, design), true);
        Estimate? again = model.Solve(independent, tuned.Path.Lambdas[tuned.Chosen]);
        if (again is { Converged: true })
            tuned.Replace(independent, again);
        else
            likelihood.Working = null;
        return tuned;
    }

    protected override IGeneralizedModel CreateModel(GeneralizedData data, Workers workers)
    {
        MarginalLikelihood likelihood = CreateIndependent(data, workers);
        likelihood.Working = correlation(data.Layout, data.Design);
        return likelihood;
    }

    private static string TitleOf(string structure) =>
        $"Semiparametric mixed model with {structure.Replace('_', '-')} working correlation";

    /// <summary>The path under the working correlation, if it has a solution everywhere.</summary>
    private TunedPath? CorrelatedPath(Design design, Workers workers)
    {
        try
        {
            TunedPath tuned = base.Tune(design, workers);
            bool Solved(Estimate point, int i) =>
                tuned.Converged(i) && (!Path.Refit || point.Saturated || tuned.Refits[i] is not null);
            return tuned.Path.End != PathEnd.Separation && tuned.Path.Points.Select(Solved).All(solved => solved)
                ? tuned
                : null;
        }
        catch (InputException)
        {
            // An error in the input comes up again under independence.
            return null;
        }
    }

    private MarginalLikelihood CreateIndependent(GeneralizedData data, Workers workers)
    {
        if (data.Design.Random is not [{ Columns.Length: int effects }])
            throw new InputException("gsmm needs a random effect, such as (1 | id). Use pgee for a marginal model.");
        bool samples = step is null ? effects > UsualPoints.Length && Points is null : step == "metropolis";
        IntegralSettings settings = samples
            ? new(1, PerSubject: true, draws, seed)
            : new(Points ?? (effects <= UsualPoints.Length ? UsualPoints[effects - 1] : 3), PerSubject: true);
        return Create(data, settings, workers);
    }

    protected override Matrix? Covariance(ScoringModel model, Estimate estimate, Workers workers)
    {
        var likelihood = (MarginalLikelihood)model.Model;
        return new CoefficientCovariance(model, estimate, workers).ObservedSandwich(
            likelihood.SubjectScores,
            likelihood.WhitenedRows
        );
    }

    protected override void RecordOwn(FitRecorder fit, ScoringModel model)
    {
        base.RecordOwn(fit, model);
        var likelihood = (MarginalLikelihood)model.Model;
        RecordCorrelation(fit, likelihood.Working is null ? "independence" : corstr, likelihood.Correlation);
        if (likelihood is { SelectedIndependently: true, Working: null })
        {
            fit.Report["title"] = ((string)fit.Report["title"]!).Replace(
                Title,
                TitleOf("independence"),
                StringComparison.Ordinal
            );
            fit.Warnings.Add(
                $"No solution was found under the 'corstr' '{corstr}', so this fit is under independence. "
                    + "Its sandwich errors allow for correlation."
            );
        }
        else if (likelihood.SelectedIndependently && !Path.IsUnpenalized)
        {
            fit.Notes.Add("The path is under independence. The working correlation enters the reported fit alone.");
        }
        fit.Report["e_step"] = likelihood.AcceptanceRate is null ? "quadrature" : "metropolis";
        if (likelihood.AcceptanceRate is not double rate)
            return;
        fit.Report["acceptance_rate"] = rate;
        fit.Notes.Add($"The Metropolis E-step took {draws} draws for each subject, and accepted {rate:P0} of them.");
    }
}
