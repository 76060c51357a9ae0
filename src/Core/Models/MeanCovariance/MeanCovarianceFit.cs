using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// robust_meancov: selects the terms of the mean, the innovation variances and the autoregression of a t model.
/// </summary>
internal sealed class MeanCovarianceFit(PathOptions path, string innovation, string autoregressive, double? degrees)
{
    public static Estimator Read(ModelOptions options)
    {
        if (options.Get(OptionTable.Id) is null || options.Get(OptionTable.Time) is not { } name)
        {
            throw new InputException(
                "robust_meancov needs 'id' and 'time', the names of the columns of subjects and times."
            );
        }
        string time = new ColumnReference(name).Source;
        double degrees = options.Get(OptionTable.StudentDegrees);
        return new MeanCovarianceFit(
            options.ReadPath(),
            options.Get(OptionTable.Innovation) ?? $"~ {time} + I({time}^2)",
            options.Get(OptionTable.Autoregressive) ?? "~ lag + I(lag^2)",
            double.IsNaN(degrees) ? null : degrees
        ).Run;
    }

    /// <summary>The columns of the two further formulas, so that one row mask covers all three.</summary>
    public static string[] FurtherColumns(ModelOptions options) =>
        [
            .. MeanCovarianceData.Variables(options.Get(OptionTable.Innovation) ?? "~ 1"),
            .. MeanCovarianceData
                .Variables(options.Get(OptionTable.Autoregressive) ?? "~ 1")
                .Where(name => name != MeanCovarianceData.Lag),
        ];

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
