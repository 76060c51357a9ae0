using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Selection;

namespace MixedLasso.Models.MeanCovariance;

/// <summary>
/// robust_meancov: selects the terms of the mean, the innovation variances and the autoregression of a t model.
/// </summary>
/// <param name="path">The options of the selection.</param>
/// <param name="innovation">The formula of the log innovation variances.</param>
/// <param name="autoregressive">The formula of the autoregression.</param>
/// <param name="degrees">Of the t, or null to estimate them.</param>
/// <param name="unpenalized">The options of the fit that flags outliers, or null to keep every subject.</param>
internal sealed class MeanCovarianceFit(
    PathOptions path,
    string innovation,
    string autoregressive,
    double? degrees,
    PathOptions? unpenalized
)
{
    // With fewer, the fit of all columns follows its own subjects too closely to judge others, so a selection does.
    private const int SubjectsPerColumn = 5;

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
        PathOptions path = options.ReadPath();
        return new MeanCovarianceFit(
            path,
            options.Get(OptionTable.Innovation) ?? $"~ {time} + I({time}^2)",
            options.Get(OptionTable.Autoregressive) ?? "~ lag + I(lag^2)",
            double.IsNaN(degrees) ? null : degrees,
            options.Get(OptionTable.Trim)
                ? options.ReadUnpenalizedPath() with
                {
                    Unpenalized = path.Unpenalized,
                    PenaltyFactors = path.PenaltyFactors,
                }
                : null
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
        (unpenalized is null ? Select(design, path, degrees, workers) : Trim(design, unpenalized, workers)).Then(fit =>
            fit with
            {
                Estimator = "robust_meancov",
                Title = "Joint model of mean and covariance",
            }
        );

    // The search runs before the job is planned, because the folds are made of the subjects that it keeps.
    private Job<FittedModel> Trim(Design design, PathOptions full, Workers workers)
    {
        Workers quiet = workers.Quiet();
        MeanCovarianceData all = new(design, innovation, autoregressive, Scaling.None, scalesResponse: false, workers);
        bool hasRoom = SubjectsPerColumn * all.Stack.Columns.Length <= all.Layout.Subjects;
        PathOptions selecting = path.Tune.CrossValidates
            ? path with
            {
                Tune = TuningRule.Ebic,
                Refit = path.Penalty.Selects,
            }
            : path;
        FittedModel Judge(Design kept, double? tails) =>
            hasRoom && Select(kept, full, tails, quiet).Run(quiet) is { Converged: true } fit
                ? fit
                : Select(kept, selecting, tails, quiet).Run(quiet);

        var search = new OutlierSearch(all, Judge);
        int[] outliers = search.Run(degrees);
        return OutlierSearch
            .Explained(outliers, () => Select(search.Without(outliers), path, degrees, workers))
            .Then(new TrimDescription(design, outliers, search.Converged, workers).AddTo);
    }

    private Job<FittedModel> Select(Design design, PathOptions chosen, double? tails, Workers workers)
    {
        Func<PathOptions, IPathModel> Prepare(Design rows, Workers threads)
        {
            var data = new MeanCovarianceData(
                rows,
                innovation,
                autoregressive,
                chosen.Scaling,
                chosen.Standardize,
                threads,
                part => part.WithHierarchy(chosen with { Unpenalized = [], PenaltyFactors = null })
            );
            return options => new MeanCovarianceModel(data, tails, options, threads)
            {
                IsTrimmed = unpenalized is not null,
            };
        }
        return Tuning.Fit(Prepare, design, chosen, workers);
    }
}
