using System.Text.Json.Nodes;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Inference;

namespace MixedLasso.Reports;

/// <summary>The part of <see cref="ReportWriter"/> that writes a fitted model, apart from its path.</summary>
internal sealed class FitWriter(FittedModel fit, Result result)
{
    private const double BandLevel = 0.95;

    private readonly Design design = fit.Design;
    private readonly JsonObject report = result.Report;
    private readonly OrderedDictionary<string, double[]> arrays = result.Arrays;

    public void Write()
    {
        WriteOverview();
        WriteFixed(fit.Fixed);
        new InferenceWriter(fit, result).Write();
        WriteParameters();
        if (design.Totals is null)
            WriteRows(new FittedRows(fit));
        else
            report["partitioned"] = true;
        new DetailsWriter(fit, result).Write();
        report["random"] = new JsonArray([.. fit.Random.Select(WriteRandom)]);
        report["smooths"] = new JsonArray([.. SmoothCurve.AllOf(fit).Select(WriteSmooth)]);
        report["tables"] = new JsonObject(fit.Tables.Select(WriteTable));
        report["panels"] = new JsonObject(fit.Panels.Select(WritePanel));
        WritePredictor(PredictorBuilder.Of(fit));
    }

    private void WritePredictor(Predictor predictor)
    {
        // As text, more would slow the fit and every prediction.
        const int MostInText = 10_000;
        PredictionErrors errors = predictor.Errors!;
        if (errors.Evidence is { Values: { Length: > MostInText } evidence })
        {
            arrays["evidence"] = evidence;
            predictor = predictor with { Errors = errors with { Evidence = null } };
        }
        report["predictor"] = PredictorJson.Save(predictor);
        foreach ((string name, double[] values) in ResponseSimulation.Columns(fit, errors))
            arrays[$"simulation.{name}"] = values;
    }

    private void WriteOverview()
    {
        report["format_version"] = PredictorBuilder.VersionOf(fit);
        report["model"] = fit.Estimator;
        if (fit.Family is { } family)
        {
            report["family"] = family.Name;
            report["link"] = family.Link.Name;
        }
        if (design.Categories is { } categories)
            report["categories"] = Result.List(categories.Values.Select(categories.NameOf));
        if (design.FollowUp is not null)
            report["n_events"] = design.SampleSize;
        IEnumerable<Clusters> factors = Nesting.All(design).Take(Math.Max(1, design.Random.Length));
        report["subjects"] = Result.Counts(factors.Select(factor => KeyValuePair.Create(factor.Name, factor.Count)));
        report["n_dropped"] = design.IncompleteRows + design.ZeroWeightRows + (fit.Details.Trimmed?.Rows ?? 0);
        report["n_candidates"] = fit.Candidates;
        report["loglik"] = Result.Number(fit.LogLikelihood);
        report["n_parameters"] = Result.Number(fit.Degrees);
        report["aic"] = Result.Number(fit.Aic);
        report["bic"] = Result.Number(fit.Bic);
        report["converged"] = fit.Converged;
        report["kkt"] = Result.Number(fit.Violation);
        report["singular"] = fit.Singular;
        report["description"] = fit.Description;
        report["inference_note"] = fit.InferenceNote;
    }

    private void WriteFixed(FixedEffects effects)
    {
        int[] estimated = effects.Estimated;
        var columns = new ReportedColumns(design);
        report["coef_names"] = Result.List(columns.Of(design.Names));
        report["statistic"] = effects.Statistic;
        arrays["coef"] = columns.Of(effects.Expanded(design));
        arrays["collinear"] = columns.Positions(effects.Collinear);
        arrays["estimated"] = columns.Positions(estimated.Select(i => effects.Columns[i]));
        if (effects.Covariance is { } covariance)
        {
            arrays["vcov"] = effects.EstimatedCells(covariance);
            arrays["std_error"] = [.. estimated.Select(i => Math.Sqrt(covariance[i, i]))];
            arrays["t_value"] = [.. estimated.Select(i => effects.Coefficients[i] / Math.Sqrt(covariance[i, i]))];
        }
        if (effects.LimitCovariance is { } limit)
        {
            arrays["limit.vcov"] = effects.EstimatedCells(limit);
            arrays["limit.undetermined"] = [.. effects.Undetermined.SelectMany(move => estimated.Select(i => move[i]))];
        }
    }

    // The first release's parameters have keys of their own. Every host shows any other through 'named'.
    private void WriteParameters()
    {
        static double Known(double error) => error > 0 ? error : double.NaN;
        List<NamedVector> named = [];
        report["residual_name"] = null;
        if (fit.Family is not null)
            report["sigma2"] = 1.0;
        foreach (NamedVector parameter in fit.Parameters)
        {
            switch (parameter)
            {
                case { Name: NamedVector.Dispersion, Values: [double value] }:
                    report["sigma2"] = Result.Number(value);
                    report["residual_name"] = parameter.Title;
                    break;
                case { Name: NamedVector.Rho, Values: [double value] }:
                    report["rho"] = Result.Number(value);
                    report["rho_name"] = parameter.Title;
                    break;
                case { Name: "theta", Values: [double value] }:
                    report["theta"] = Result.Number(value);
                    break;
                case { Name: "df", Values: [double value] }:
                    report["df"] = double.IsFinite(value) ? value : "Inf";
                    break;
                default:
                    named.Add(parameter);
                    if (parameter.Errors is { } errors)
                        named.Add(new($"{parameter.Name}_se", null, parameter.Labels, Array.ConvertAll(errors, Known)));
                    break;
            }
        }
        report["named"] = new JsonObject(named.Concat(fit.Vectors).Select(WriteVector));
    }

    private void WriteRows(FittedRows rows)
    {
        arrays["rows"] = Result.Positions(design.Data.Rows);
        arrays["fitted"] = rows.Fitted;
        arrays["fitted_fixed"] = rows.Population;
        arrays["residuals"] = rows.Residuals;
        arrays["standardized_residuals"] = rows.Standardized;
        if (fit.Family is null)
            return;
        if (fit.Family.Distribution?.HasQuantileResiduals == true)
            report["quantile_residuals"] = true;
        arrays["linear"] = rows.Linear;
        arrays["linear_fixed"] = fit.FixedPart;
    }

    private JsonObject WriteRandom(RandomEffects effects, int number)
    {
        RandomDesign factor = design.Random[number];
        arrays[$"random_cov.{number}"] = [.. effects.Covariance.Cells];
        arrays[$"random_sd.{number}"] = effects.Deviations;
        arrays[$"random_cor.{number}"] = [.. effects.Correlations.Cells];
        arrays[$"ranef.{number}"] = [.. effects.Modes.SelectMany(modes => modes)];
        return new JsonObject
        {
            ["group"] = factor.Clusters.Name,
            ["names"] = Result.List(factor.Names),
            ["levels"] = Result.List(factor.Clusters.Groups.Labels()),
        };
    }

    private JsonObject WriteSmooth(SmoothCurve curve, int number)
    {
        arrays[$"smooth.{number}.x"] = curve.Grid;
        arrays[$"smooth.{number}.fit"] = curve.Values;
        arrays[$"smooth.{number}.se"] = curve.Errors;
        (double Lower, double Upper)[] band =
        [
            .. curve.Values.Zip(curve.Errors, (value, error) => Wald.Interval(value, error, BandLevel)),
        ];
        arrays[$"smooth.{number}.lower"] = Array.ConvertAll(band, point => point.Lower);
        arrays[$"smooth.{number}.upper"] = Array.ConvertAll(band, point => point.Upper);
        return new JsonObject
        {
            ["name"] = curve.Name,
            ["variable"] = curve.Variable,
            ["knots"] = new JsonArray([.. curve.Spline.Knots.Select(Result.Number)]),
            ["degree"] = curve.Spline.Degree,
        };
    }

    private KeyValuePair<string, JsonNode?> WriteVector(NamedVector vector)
    {
        arrays[vector.Name] = vector.Values;
        var about = new JsonObject { ["title"] = vector.Title, ["labels"] = Result.List(vector.Labels) };
        if (vector.Name == ZeroDesign.Coefficients)
            about["hides_zeros"] = true;
        return new(vector.Name, about);
    }

    private KeyValuePair<string, JsonNode?> WriteTable(TermTable table)
    {
        foreach ((string column, double[] values) in table.Columns)
            arrays[$"table.{table.Name}.{column}"] = values;
        return new(table.Name, new JsonArray([.. table.Terms.Select(Result.List)]));
    }

    private KeyValuePair<string, JsonNode?> WritePanel(PlotPanel panel)
    {
        var labels = new JsonObject { ["x_label"] = panel.XLabel };
        arrays[$"panel.{panel.Name}.x"] = panel.X;
        if (panel.Labels is { } points)
            labels["labels"] = Result.List(points);
        if (panel.Y is { } heights)
        {
            arrays[$"panel.{panel.Name}.y"] = heights;
            labels["y_label"] = panel.YLabel;
            labels["joined"] = panel.IsJoined;
        }
        return new(panel.Name, labels);
    }
}
