using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// robust_meancov: selects the terms of the mean, the innovation variances and the autoregression of a t model.
/// </summary>
internal sealed class MeanCovarianceFit(PathOptions path, string innovation, string autoregressive, double? degrees)
{
    public static Estimator Read(OptionReader options)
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

    private Job<FittedModel> Run(Design design, Workers workers) =>
        Tuning
            .Fit(Prepare, design, path, workers)
            .Then(fit => fit with { Estimator = "robust_meancov", Title = "Joint model of mean and covariance" });

    private Func<PathOptions, IPathModel> Prepare(Design design, Workers workers)
    {
        var data = new MeanCovarianceData(design, innovation, autoregressive, path.Scaling, path.Standardize, workers);
        return options => new MeanCovarianceModel(data, degrees, options, workers);
    }
}
