using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Pgee;

/// <summary>pgee: the penalized generalized estimating equations of Wang, Zhou and Qu.</summary>
internal sealed class PgeeFit(
    ResponseChoice family,
    PathOptions path,
    string corstr,
    Func<SubjectRows, Design, WorkingCorrelation?> correlation,
    double? dispersion
)
{
    public static Estimator Read(OptionReader options)
    {
        _ = options.Text("id") ?? throw new InputException("pgee needs 'id', the name of the column of subjects.");
        ResponseChoice family = ResponseCatalog.Read(options, quasi: true);
        var (corstr, correlation) = WorkingCorrelation.Read(options);
        PathOptions path = PathOptions.Read(options, new PathDefaults("scad", [TuningRule.Cv, TuningRule.CvOneError]));
        return new PgeeFit(
            family,
            path,
            corstr,
            correlation,
            options.Number("dispersion", value => value > 0, "positive")
        ).Run;
    }

    private Job<FittedModel> Run(Design design, Workers workers) =>
        Tuning.Fit(Prepare, design, path, workers).Then(Describe);

    private FittedModel Describe(FittedModel fit) =>
        fit with
        {
            Estimator = "pgee",
            Title = $"Estimating equations with {corstr.Replace('_', '-')} working correlation: {fit.Family!.Title}",
        };

    private Func<PathOptions, IPathModel> Prepare(Design design, Workers workers)
    {
        var data = new GeneralizedData(design, family, path.Scaling, wholeCounts: false, workers);
        if (design.Random.Length > 0)
        {
            throw new InputException(
                "pgee is a marginal model, and takes no random effect. Use gsmm or glmm_lasso for one."
            );
        }
        if (data.Layout.Subjects < 2)
            throw new InputException("'id' has only one group. The equations need independent subjects.");
        EstimatingEquations Equations() =>
            new(data, family.Kind.QuasiFamily!, corstr, correlation(data.Layout, design), dispersion);
        return options => new ScoringModel(data, Equations(), options, workers);
    }
}
