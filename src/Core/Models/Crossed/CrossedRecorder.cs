using MixedLasso.Data.Matrices;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Models.Crossed;

/// <summary>Reports a linear mixed model with several grouping factors.</summary>
internal static class CrossedRecorder
{
    public static FitRecorder Record(
        string name,
        string title,
        TunedPath tuned,
        PathOptions path,
        Workers workers
    )
    {
        (ScoringModel model, Estimate reported) = ((ScoringModel)tuned.Model).Reporting(tuned.Reported);
        (var normal, RowWeights weights) = ((CrossedNormal)model.Model, model.Data.RowWeights);
        var fit = new FitRecorder(name, title, model.Design, reported);
        var errors = new CoefficientCovariance(model, reported, workers);
        fit.AddCoefficientCovariance(reported.Collinear is null ? null : errors.FromCurvature());
        (fit.Report["sigma2"], fit.Report["lambda_scale"]) = (Result.Number(reported.Dispersion), "glmnet");
        fit.MarkSingular(normal.Variances.IsSingular);
        normal.Random.Record(fit, normal.Variances.Scale(rounded: true), normal.Variance, normal.Effects);
        if (normal.Serial is { } serial)
        {
            MixedRecorder.RecordSerial(
                fit,
                model.Design,
                model.Data.Layout,
                weights,
                serial,
                normal.Variances.Values[^1]
            );
        }

        var recorder = new PathRecorder(fit, tuned, path);
        List<Estimate> points = tuned.Path.Points;
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i]);
        recorder.AddColumn("lambda_likelihood", i => tuned.Path.Lambdas[i] * weights.Mean / points[i].Dispersion);
        recorder.AddColumn("sigma2", i => points[i].Dispersion);
        recorder.Record();
        return fit;
    }
}
