using MathNet.Numerics.Distributions;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// robust_meancov: selects the terms of the mean, the innovation variances and the autoregression of a t model.
/// </summary>
internal sealed class MeanCovarianceFit(PathOptions path, string innovation, string autoregressive, double? degrees)
{
    public static Func<Design, Workers, Result> Read(OptionReader options)
    {
        if (options.Text("id") is null || options.Text("time") is not { } name)
        {
            throw new InputException(
                "robust_meancov needs 'id' and 'time', the names of the columns of subjects and times."
            );
        }
        string time = new ColumnReference(name).Source;
        double? degrees = options.IsText("df")
            ? (options.Choice("df", "estimate", "Inf") == "Inf" ? double.PositiveInfinity : null)
            : options.Number("df", value => value is > 0 and <= 1e6, "a positive number up to 1e6, Inf or \"estimate\"")
                ?? 3;
        return new MeanCovarianceFit(
            PathOptions.Read(options, new PathDefaults()),
            options.Text("innovation") ?? $"~ {time} + I({time}^2)",
            options.Text("autoregressive") ?? "~ lag + I(lag^2)",
            degrees
        ).Run;
    }

    /// <summary>Adds the columns of the two further formulas, so that one row mask covers all three.</summary>
    public static DesignRequest Request(OptionReader options) =>
        DesignRequest.ReadSeries(options) with
        {
            AlsoUsed =
            [
                .. MeanCovarianceData.Variables(options.Text("innovation") ?? "~ 1"),
                .. MeanCovarianceData
                    .Variables(options.Text("autoregressive") ?? "~ 1")
                    .Where(name => name != MeanCovarianceData.Lag),
            ],
        };

    // A t model withstands a share of only about 1 / (df + visits) of subjects that are far off in one direction.
    private static void WarnOfContamination(FitRecorder fit, MeanCovarianceModel model)
    {
        const double Far = 0.01,
            Chance = 1e-3;
        (double freedom, int[] starts) = (model.Likelihood.Degrees, model.Data.Layout.Starts);
        // The weight is (df + n) / (df + Delta), and Delta / n is F.
        double Tail(double weight, int visits) =>
            Tails.F(Math.Max(0, (freedom + visits) / weight - freedom) / visits, visits, freedom);
        int subjects = starts.Length - 1,
            far = double.IsFinite(freedom)
                ? model
                    .Likelihood.SubjectWeights.Where((weight, i) => Tail(weight, starts[i + 1] - starts[i]) < Far)
                    .Count()
                : 0;
        if (far > 0 && 1 - Binomial.CDF(Far, subjects, far - 1) < Chance)
        {
            fit.Warnings.Add(
                $"{far} of {subjects} subjects lie far outside even this t distribution, which biases the "
                    + "autoregressive and innovation parts. See 'subject_weights', "
                    + "and compare a fit without the lowest."
            );
        }
    }

    private Result Run(Design design, Workers workers)
    {
        TunedPath tuned = TunedPath.Run(
            (rows, threads) =>
            {
                var own = new MeanCovarianceData(
                    rows,
                    innovation,
                    autoregressive,
                    path.Scaling,
                    path.Standardize,
                    threads
                );
                return options => new MeanCovarianceModel(own, degrees, options, threads);
            },
            design,
            path,
            workers
        );
        var (model, reported) = ReportedFit.Of((MeanCovarianceModel)tuned.Model, tuned.Reported, () =>
        {
            var plain = new MeanCovarianceData(
                design,
                innovation,
                autoregressive,
                Scaling.Columns,
                path.Standardize,
                workers
            );
            return new MeanCovarianceModel(plain, degrees, path, workers);
        });
        MeanCovarianceData data = model.Data;

        var fit = new FitRecorder("robust_meancov", "Joint model of mean and covariance", design, reported);
        fit.AddCoefficientCovariance(reported.Collinear is null ? null : model.MeanCovariance(reported), "z");
        model.Evaluate(reported);
        double freedom = model.Likelihood.Degrees;
        (fit.Report["residual_name"], fit.Report["df"]) = (null, double.IsFinite(freedom) ? freedom : "Inf");
        fit.MarkSingular(false);
        fit.Notes.Add(
            double.IsFinite(freedom)
                ? $"The errors are t, with {freedom:G5} degrees of freedom{(degrees is null ? " (estimated)" : "")}."
                : "The errors are normal."
        );
        fit.AddNamed(
            "innovation",
            "Log innovation variance",
            data.Parts[1].Design.Names,
            model.CoefficientsOf(data.Parts[1])
        );
        fit.AddNamed(
            "autoregressive",
            "Autoregressive coefficients",
            data.Parts[2].Design.Names,
            model.CoefficientsOf(data.Parts[2])
        );
        string[] names = [.. data.Parts.SelectMany(part => part.Design.Names)];
        if (
            reported.Solution.Collinear?.Except(reported.Columns).Select(j => names[j]).ToArray() is
            { Length: > 0 } dropped
        )
        {
            fit.Warnings.Add(
                $"Collinear columns of the covariance's formulas have coefficient 0: {InputException.List(dropped)}."
            );
        }
        WarnOfContamination(fit, model);
        fit.StandardizedResiduals = model.Likelihood.NormalScores();
        fit.AddNamed("subject_weights", null, design.Id!.Groups.Labels(), model.Likelihood.SubjectWeights);
        fit.AddPanel(
            "autoregressive",
            "lag",
            data.Lags,
            "Autoregressive coefficient",
            model.Linear[data.Parts[2].FirstRow..]
        );
        fit.AddPanel(
            "innovation",
            design.TimeTerm!.Label,
            design.Time!,
            "Log innovation variance",
            model.Linear[design.Rows..(2 * design.Rows)]
        );
        fit.AddPanel(
            "weights",
            "Subject",
            [.. Enumerable.Range(1, design.Id.Count).Select(i => (double)i)],
            "Weight",
            model.Likelihood.SubjectWeights,
            isCurve: false
        );

        var recorder = new PathRecorder(fit, tuned, path);
        recorder.AddColumn("lambda", i => tuned.Path.Lambdas[i]);
        recorder.Record();
        return fit.Finish();
    }
}
