using MixedLasso.Covariance;
using MixedLasso.Data;
using MixedLasso.Families;
using MixedLasso.Models.Generalized;
using MixedLasso.Numerics;
using MixedLasso.Results;
using MixedLasso.Tuning;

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

    protected override string Title =>
        $"Semiparametric mixed model with {corstr.Replace('_', '-')} working correlation";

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

    protected override IGeneralizedModel CreateModel(GeneralizedData data, Workers workers)
    {
        if (data.Design.Random is not [{ Columns.Length: int effects }])
            throw new InputException("gsmm needs a random effect, such as (1 | id). Use pgee for a marginal model.");
        bool samples = step is null ? effects > UsualPoints.Length && Points is null : step == "metropolis";
        IntegralSettings settings = samples
            ? new(1, PerSubject: true, draws, seed)
            : new(Points ?? (effects <= UsualPoints.Length ? UsualPoints[effects - 1] : 3), PerSubject: true);
        return Create(data, settings, correlation(data.Layout, data.Design), workers);
    }

    protected override Matrix? Covariance(ScoringModel model, ScoringEstimate estimate, Workers workers)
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
        RecordCorrelation(fit, corstr, likelihood.Correlation);
        fit.Report["e_step"] = likelihood.AcceptanceRate is null ? "quadrature" : "metropolis";
        if (likelihood.AcceptanceRate is not double rate)
            return;
        fit.Report["acceptance_rate"] = rate;
        fit.Notes.Add($"The Metropolis E-step took {draws} draws for each subject, and accepted {rate:P0} of them.");
    }
}
