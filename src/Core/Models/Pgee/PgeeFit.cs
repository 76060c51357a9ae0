using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Pgee;

/// <summary>pgee: the penalized generalized estimating equations of Wang, Zhou and Qu.</summary>
internal sealed class PgeeFit(
    ResponseChoice family,
    WorkingChoice corstr,
    PathOptions path,
    double? dispersion,
    bool smallSample
)
{
    public static Estimator Read(ModelOptions options)
    {
        if (options.Get(OptionTable.Id) is null)
            throw new InputException("pgee needs 'id', the name of the column of subjects.");
        return new PgeeFit(
            options.ReadResponse(),
            options.ReadWorkingCorrelation(),
            options.ReadPath(),
            options.Get(OptionTable.Dispersion),
            options.Get(OptionTable.SmallSample)
        ).Run;
    }

    private Job<FittedModel> Run(Design design, Workers workers) =>
        Tuning.Fit(Prepare, design, path, workers).Then(Describe);

    private FittedModel Describe(FittedModel fit) =>
        fit with
        {
            Estimator = "pgee",
            Title = $"Estimating equations with {corstr.Name.Replace('_', '-')} working correlation: "
                + fit.Family!.Title,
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
        Family quasi = family.Kind.QuasiFamily!;
        Estimate Independent(Estimate near)
        {
            var equations = new EstimatingEquations(data, quasi, WorkingChoice.Independence, null, dispersion);
            return new ScoringModel(data, equations, path, workers).Refit(near, near.Support);
        }
        EstimatingEquations Equations() =>
            new(data, quasi, corstr.Name, corstr.Create(data.Layout, design), dispersion)
            {
                SmallSample = smallSample,
                Independent = Independent,
            };
        return options => new ScoringModel(data, Equations(), options, workers);
    }
}
