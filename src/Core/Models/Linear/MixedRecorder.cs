using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Models.Linear;

/// <summary>Reports a tuned path of linear mixed models.</summary>
internal static class MixedRecorder
{
    public static FitRecorder Record(
        string name,
        string title,
        TunedPath tuned,
        PathOptions path,
        Workers workers
    )
    {
        var model = (LinearMixedModel)tuned.Model;
        MixedData data = model.Data;
        (LinearMixedModel reporting, Estimate reported) = model.Reporting(tuned.Reported);

        var fit = new FitRecorder(name, title, data.Design, reported);
        fit.AddCoefficientCovariance(reported.Collinear is null ? null : reporting.CoefficientCovariance(reported));
        RecordVariances(fit, data, reported, workers);

        bool likelihoodScale = model.Settings.LikelihoodScale;
        fit.Report["lambda_scale"] = likelihoodScale ? "likelihood" : "glmnet";
        var recorder = new PathRecorder(fit, tuned, path);
        double Variance(int point) => data.VarianceOf(tuned.Path.Points[point]);
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i] * (likelihoodScale ? Variance(i) : 1));
        recorder.AddColumn("lambda_likelihood", i => tuned.Path.Lambdas[i] / (likelihoodScale ? 1 : Variance(i)));
        recorder.AddColumn("sigma2", i => Variance(i) * data.Weights.Mean);
        recorder.Record();
        return fit;
    }

    private static void RecordVariances(FitRecorder fit, MixedData data, Estimate estimate, Workers workers)
    {
        fit.Report["sigma2"] = Result.Number(estimate.Dispersion);
        fit.MarkSingular(estimate.Singular);
        if (data.RandomScale is not null)
        {
            Matrix factor = data.RandomScale.ToDataUnits.Transposed() * estimate.Variances.Factor;
            fit.AddRandom(
                factor * factor.Transposed() * data.VarianceOf(estimate),
                data.PredictEffects(fit.FixedPart, estimate.Variances.Factor, workers)
            );
        }
        if (data is { Serial: { } serial, SerialParameter: double parameter })
            RecordSerial(fit, data.Design, data.Split.Layout, data.Weights, serial, parameter);
    }

    public static void RecordSerial(
        FitRecorder fit,
        Design design,
        SubjectRows rows,
        RowWeights weights,
        SerialCorrelation serial,
        double parameter
    )
    {
        (fit.Report["rho"], fit.Report["rho_name"]) = (serial.Rho(parameter), "Serial correlation at a lag of 1");
        double[] scaled = fit.LinearPredictor();
        for (int row = 0; row < scaled.Length; row++)
            scaled[row] = (design.Response.Span[row] - scaled[row]) * weights.Roots[row];
        double[][] BySubject(double[] sorted) =>
            [.. Enumerable.Range(0, rows.Subjects).Select(i => sorted[rows.Starts[i]..rows.Starts[i + 1]])];
        fit.Serial = new SerialMemory(
            design.TimeTerm!,
            serial.Unit,
            BySubject(rows.Sorted(design.Time)),
            BySubject(rows.Sorted(scaled)),
            serial.AtUnit(parameter),
            design.Subjects?.Groups
        );
    }
}
