using System.Numerics.Tensors;
using MixedLasso.Data;
using MixedLasso.Numerics;
using MixedLasso.Results;
using MixedLasso.Tuning;

namespace MixedLasso.Models.EmLasso;

/// <summary>em_lasso from a design to a result: the path, the tuning and the reported model.</summary>
internal static class EmLassoFit
{
    public static Result Run(Design design, EmLassoOptions options, Workers workers)
    {
        PathOptions path = options.Path;
        Scaling scaling = path.IsUnpenalized ? Scaling.Columns : path.Standardize ? Scaling.Terms : Scaling.None;
        var data = new MixedData(design, scaling, workers);
        var model = new EmLassoModel(data, options, workers);
        TunedPath<MixedEstimate> tuned = TunedPath.Run(model, path, workers);

        // Dropping a mixture of a factor's columns would give coefficients that match no coding of it.
        MixedEstimate reported = tuned.Reported;
        EmLassoModel reporting = model;
        if (reported.Collinear is { Length: > 0 } && data.Columns.MixesColumns)
        {
            reporting = new EmLassoModel(new MixedData(design, Scaling.Columns, workers), options, workers);
            reported = reporting.Refit(reported);
        }

        var fit = new FitRecorder("em_lasso", data.Random is null ? "Linear model" : "Linear mixed model by maximum likelihood", design, reported);
        fit.AddCoefficientCovariance(reported.Collinear is null ? null : reporting.CoefficientCovariance(reported));
        RecordVariances(fit, data, reported, workers);
        fit.Report["algorithm"] = options.Published ? "em" : "fast";
        fit.Report["lambda_scale"] = options.LikelihoodScale ? "likelihood" : "glmnet";

        var recorder = new PathRecorder<MixedEstimate>(fit, tuned, path, design);
        double Variance(int point) => tuned.Path.Points[point].Variance;
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i] * (options.LikelihoodScale ? Variance(i) : 1));
        recorder.AddColumn("lambda_likelihood", i => tuned.Path.Lambdas[i] / (options.LikelihoodScale ? 1 : Variance(i)));
        recorder.AddColumn("sigma2", i => Variance(i) * data.Weights.Mean);
        recorder.Record(model.IsPenalized, model.Candidates, data.Columns.Deviations);
        return fit.Finish();
    }

    private static void RecordVariances(FitRecorder fit, MixedData data, MixedEstimate estimate, Workers workers)
    {
        fit.Report["sigma2"] = Result.Number(estimate.Variance * data.Weights.Mean);
        fit.Report["singular"] = estimate.Singular;
        if (data.RandomScale is null)
            return;
        if (estimate.Singular)
            fit.Notes.Add("Boundary (singular) fit: a random effect has variance zero, or a correlation of one.");

        Matrix factor = data.RandomScale.ToDataUnits.Transposed() * estimate.RelativeFactor, covariance = factor * factor.Transposed();
        TensorPrimitives.Multiply(covariance.Cells, estimate.Variance, covariance.Cells);
        var residuals = new double[data.Design.Rows];
        TensorPrimitives.Subtract(data.Design.Response.Span, fit.FixedPart, residuals);
        fit.AddRandom(covariance, data.PredictEffects(residuals, estimate.RelativeFactor, workers));
    }
}
