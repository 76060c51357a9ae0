using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Gsmm;

/// <summary>
/// gsmm (Taavoni and Arashi): penalized estimating equations, averaged over the posterior of the random effects.
/// </summary>
internal sealed class GsmmFit(
    ResponseChoice family,
    WorkingChoice corstr,
    PathOptions path,
    int? points,
    string? step,
    int draws
)
{
    private static readonly int[] UsualPoints = [15, 7, 5];

    public static Estimator Read(ModelOptions options) =>
        new GsmmFit(
            options.ReadResponse(),
            options.ReadWorkingCorrelation(),
            options.ReadPath(),
            options.Get(OptionTable.QuadraturePoints),
            options.Get(OptionTable.EStep),
            options.Get(OptionTable.Draws)
        ).Run;

    private Job<FittedModel> Run(Design design, Workers workers) => Fit(design, workers).Then(Describe);

    private static FittedModel Describe(FittedModel fit)
    {
        string structure = fit.Details.Working!.Name.Replace('_', '-');
        return fit with
        {
            Estimator = "gsmm",
            Title = $"Semiparametric mixed model with {structure} working correlation: {fit.Family!.Title}",
        };
    }

    // Where the mean fits badly, as at the start of a path, the correlated equation may have no root. The likelihood's
    // always has, so it then selects the terms, and the correlation enters the reported fit alone. Folds always do so,
    // since one without a root would spoil the comparison.
    private Job<FittedModel> Fit(Design design, Workers workers)
    {
        if (path.Average && corstr.Name != WorkingChoice.Independence)
            throw new InputException("'average' needs each set's likelihood, so 'corstr' must be 'independence'.");
        bool triesCorrelated = corstr.Name != WorkingChoice.Independence && !path.Tune.CrossValidates;
        if (triesCorrelated && CorrelatedPath(design, workers) is { } correlated)
            return Job.Of(() => PathDescription.Of(correlated, path));
        return Tuning
            .Plan(Prepare(correlated: false), design, path, workers)
            .Then(result => WithCorrelation(result.Model, result.Tuned));
    }

    /// <summary>Solves again, under the working correlation, the fit that was chosen under independence.</summary>
    private FittedModel WithCorrelation(GsmmModel model, TunedPath tuned)
    {
        if (Working(model.Data) is not { } working)
            return PathDescription.Of(tuned, path);

        Estimate independent = tuned.Reported;
        model.Evaluate(independent);
        model.Equations.Working = working;
        if (model.Solve(independent, tuned.ChosenPoint.Lambda) is not { Converged: true } again)
        {
            model.Equations.Working = null;
            return PathDescription
                .Of(tuned, path)
                .WithWarning(
                    $"No solution was found under the 'corstr' '{corstr.Name}', so this fit is under independence. "
                        + "Its sandwich errors allow for correlation."
                );
        }
        FittedModel fit = PathDescription.Of(tuned.With(independent, again), path);
        return path.IsUnpenalized
            ? fit
            : fit.WithNote("The path is under independence. The working correlation enters the reported fit alone.");
    }

    /// <summary>The path under the working correlation, if it has a solution everywhere.</summary>
    private TunedPath? CorrelatedPath(Design design, Workers workers)
    {
        try
        {
            TunedPath tuned = Tuning.Plan(Prepare(correlated: true), design, path, workers).Run(workers).Tuned;
            bool Solved(PathPoint point) =>
                point.Converged && (!path.Refit || point.Shrunken.Saturated || point.Refit is not null);
            return tuned.End != PathEnd.Separation && tuned.Points.All(Solved) ? tuned : null;
        }
        catch (InputException)
        {
            // An error in the input comes up again under independence.
            return null;
        }
    }

    private ModelPreparation<GsmmModel> Prepare(bool correlated) =>
        (design, workers) =>
        {
            var data = new GeneralizedData(design, family, path.Scaling, wholeCounts: true, workers);
            EStep eStep = ChooseEStep(design);
            GsmmEquations Equations() => new(data, eStep, workers) { Working = correlated ? Working(data) : null };
            return options => new GsmmModel(data, Equations(), options, workers);
        };

    private (string, WorkingCorrelation)? Working(GeneralizedData data) =>
        corstr.Create(data.Layout, data.Design) is { } estimator ? (corstr.Name, estimator) : null;

    private EStep ChooseEStep(Design design)
    {
        if (design.Random is not [{ Columns.Length: int effects }])
            throw new InputException("gsmm needs a random effect, such as (1 | id). Use pgee for a marginal model.");
        bool samples = step is null ? effects > UsualPoints.Length && points is null : step == "metropolis";
        return samples
            ? new EStep(1, draws, path.Seed)
            : new EStep(points ?? (effects <= UsualPoints.Length ? UsualPoints[effects - 1] : 3));
    }

    /// <summary>A path model whose working correlation can be changed after the path.</summary>
    private sealed class GsmmModel(GeneralizedData data, GsmmEquations equations, PathOptions options, Workers workers)
        : ScoringModel(data, equations, options, workers)
    {
        public GsmmEquations Equations { get; } = equations;
    }
}
