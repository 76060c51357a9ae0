using System.Text.Json.Nodes;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>The part of <see cref="ReportWriter"/> that writes a fit's <see cref="EstimatorDetails"/>.</summary>
internal sealed class DetailsWriter(FittedModel fit, Result result)
{
    private readonly JsonObject report = result.Report;
    private readonly OrderedDictionary<string, double[]> arrays = result.Arrays;

    public void Write()
    {
        EstimatorDetails details = fit.Details;
        if (details.PublishedAlgorithm is bool published)
            report["algorithm"] = published ? "em" : "fast";
        if (details.LikelihoodScale is bool likelihoodScale)
            report["lambda_scale"] = likelihoodScale ? "likelihood" : "glmnet";
        if (details.Correlation is { } correlation)
            report["correlation"] = correlation;
        if (details.Reml is { } reml)
        {
            report["reml"] = reml.IsRestricted;
            report["iterations"] = reml.Iterations;
            report["screened"] = reml.Screened;
        }
        if (details.Solver is { } solver)
            report["solver"] = solver.Name;
        if (details.Solver?.LogLikelihoodError is double error)
            report["monte_carlo_error"] = Result.Number(error);
        if (details.Working is { } working)
            report["corstr"] = working.Name;
        if (details.Working?.Full is { } full)
            arrays["working_correlation"] = [.. full.Cells];
        if (details.EStep is { } step)
            report["e_step"] = step.AcceptanceRate is null ? "quadrature" : "metropolis";
        if (details.EStep?.AcceptanceRate is double rate)
            report["acceptance_rate"] = rate;
        if (details.Trimmed is { } trimmed)
            report["trimmed"] = Result.List(trimmed.Subjects);
        if (details.SelectedRandom is { } kept)
            report["selected_random"] = Result.List(kept);
        if (details.Posterior is { } posterior)
            WritePosterior(posterior);
        if (details.Listed is { } listed)
            WritePosteriorTable(listed, fit.Draws!);
    }

    private void WritePosterior(PosteriorDetails posterior)
    {
        report["prior"] = posterior.Power is null ? "spike_slab" : "powered";
        if (posterior.Power is double power)
            report["power"] = power;
        report["inclusion"] = posterior.Inclusion;
        report["sampler"] = posterior.Enumerated ? "enumerate" : "gibbs";
        report["models"] = new JsonArray([.. posterior.Models.Select(model => Result.List(model.Terms))]);
        arrays["model_probability"] = [.. posterior.Models.Select(model => model.Probability)];
    }

    private void WritePosteriorTable((int Column, double Probability)[] rows, PosteriorDraws draws)
    {
        FixedEffects effects = fit.Fixed;
        int[] columns = Array.ConvertAll(rows, row => row.Column);
        int[] positions = Array.ConvertAll(columns, effects.PositionOf);
        (double Lower, double Upper)[] intervals = draws.CoefficientIntervals(columns, 0.95);
        arrays["posterior_columns"] = Result.Positions(columns);
        arrays["posterior.Estimate"] = Array.ConvertAll(positions, i => effects.Coefficients[i]);
        arrays["posterior.Std. Error"] = Array.ConvertAll(positions, i => Math.Sqrt(effects.Covariance![i, i]));
        arrays["posterior.2.5 %"] = Array.ConvertAll(intervals, interval => interval.Lower);
        arrays["posterior.97.5 %"] = Array.ConvertAll(intervals, interval => interval.Upper);
        arrays["posterior.Inclusion"] = Array.ConvertAll(rows, row => row.Probability);
    }
}
