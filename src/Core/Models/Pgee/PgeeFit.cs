using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Pgee;

/// <summary>pgee: the penalized generalized estimating equations of Wang, Zhou and Qu.</summary>
internal sealed class PgeeFit(
    Family family,
    Link link,
    PathOptions path,
    string corstr,
    Func<SubjectRows, Design, WorkingCorrelation?> correlation,
    double? dispersion
) : GeneralizedFit("pgee", family, link, path)
{
    protected override string Title => $"Estimating equations with {corstr.Replace('_', '-')} working correlation";

    protected override bool HasLikelihood => false;

    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        _ = options.Text("id") ?? throw new InputException("pgee needs 'id', the name of the column of subjects.");
        (Family family, Link link) = Family.Read(options, withNegativeBinomial: false);
        var (corstr, correlation) = WorkingCorrelation.Read(options);
        PathOptions path = PathOptions.Read(options, new PathDefaults("scad", ["cv", "cv_1se"]));
        return new PgeeFit(
            family,
            link,
            path,
            corstr,
            correlation,
            options.Number("dispersion", value => value > 0, "positive")
        ).Run;
    }

    protected override IGeneralizedModel CreateModel(GeneralizedData data, Workers workers)
    {
        if (data.Design.Random.Length > 0)
        {
            throw new InputException(
                "pgee is a marginal model, and takes no random effect. Use gsmm or glmm_lasso for one."
            );
        }
        return data.Layout.Subjects > 1
            ? new EstimatingEquations(data, correlation(data.Layout, data.Design), dispersion)
            : throw new InputException("'id' has only one group. The equations need independent subjects.");
    }

    protected override Matrix? Covariance(ScoringModel model, Estimate estimate, Workers workers) =>
        new CoefficientCovariance(model, estimate, workers).ExpectedSandwich();

    protected override void RecordOwn(FitRecorder fit, ScoringModel model)
    {
        fit.MarkSingular(false);
        RecordCorrelation(fit, corstr, ((EstimatingEquations)model.Model).Correlation);
    }
}
