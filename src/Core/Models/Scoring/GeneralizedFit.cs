using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Scoring;

/// <summary>The run that pgee, gsmm and glmm_lasso share: tune the path, and report the chosen fit.</summary>
internal abstract class GeneralizedFit(string name, Family family, Link link, PathOptions path)
{
    protected abstract string Title { get; }

    /// <summary>Whether the model has a likelihood, which needs whole counts.</summary>
    protected abstract bool HasLikelihood { get; }

    public Result Run(Design design, Workers workers)
    {
        TunedPath tuned = Tune(design, workers);
        (ScoringModel model, Estimate reported) = ((ScoringModel)tuned.Model).Reporting(tuned.Reported);

        var fit = new FitRecorder(
            name,
            $"{Title}: {family.Name.Replace('_', ' ')} family, {link.Name} link",
            design,
            reported
        )
        {
            Link = link,
        };
        (fit.Report["family"], fit.Report["link"]) = (family.Name, link.Name);
        bool hasErrors =
            Regularity.Check(fit, model, reported) && reported.Estimated.Length < Math.Min(design.Rows, 2000);
        fit.AddCoefficientCovariance(hasErrors ? Covariance(model, reported, workers) : null, "z");
        model.Evaluate(reported);
        fit.Report["sigma2"] = Result.Number(family is NegativeBinomialFamily ? 1 : reported.Dispersion);
        fit.Report["residual_name"] =
            family is GaussianFamily ? "Residual"
            : family.DispersionIsScale || !HasLikelihood ? "Dispersion"
            : null;
        if (family is NegativeBinomialFamily)
        {
            fit.Report["theta"] = Result.Number(1 / Math.Max(reported.Dispersion, 1e-300));
            if (reported.Dispersion * model.Data.MeanResponse < 1e-6)
                fit.Notes.Add("The counts show no overdispersion, so theta is infinite and this is the Poisson fit.");
        }
        fit.VarianceAt = linear =>
            HasLikelihood
                ? family.Variance(link.At(linear), reported.Dispersion)
                : reported.Dispersion * family.Variance(link.At(linear), 1);
        RecordOwn(fit, model);

        var recorder = new PathRecorder(fit, tuned, path);
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i]);
        recorder.Record();
        return fit.Finish();
    }

    protected PathOptions Path => path;

    protected virtual TunedPath Tune(Design design, Workers workers) =>
        Tune(design, CreateModel, workers);

    protected TunedPath Tune(
        Design design,
        Func<GeneralizedData, Workers, IGeneralizedModel> create,
        Workers workers
    ) =>
        TunedPath.Run(
            (rows, threads) =>
            {
                var data = new GeneralizedData(rows, family, link, path.Scaling, HasLikelihood, threads);
                return options => new ScoringModel(data, create(data, threads), options, threads);
            },
            design,
            path,
            workers
        );

    protected static void RecordCorrelation(FitRecorder fit, string corstr, ICorrelation? correlation)
    {
        fit.Report["corstr"] = corstr;
        if (correlation?.Rho is double rho)
        {
            (fit.Report["rho"], fit.Report["rho_name"]) = (
                Result.Number(rho),
                corstr == "ar1" ? "Working correlation at a lag of 1" : "Working correlation"
            );
        }
        if (correlation?.Constraint is { } constraint)
        {
            fit.Warnings.Add(
                $"The working correlation '{corstr}' is held at its bound: {constraint}. The structure does not suit "
                    + "these data, and the estimates may be poor. Try another 'corstr'."
            );
        }
        if (correlation?.Full is { } full)
            fit.Result.Arrays["working_correlation"] = [.. full.Cells];
    }

    protected abstract IGeneralizedModel CreateModel(GeneralizedData data, Workers workers);

    protected abstract Matrix? Covariance(ScoringModel model, Estimate estimate, Workers workers);

    /// <summary>Adds what only this model has. It is evaluated at the reported fit.</summary>
    protected abstract void RecordOwn(FitRecorder fit, ScoringModel model);
}
