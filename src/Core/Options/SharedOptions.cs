using MixedLasso.Covariance.Working;
using MixedLasso.Data.Designs;
using MixedLasso.Penalties;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Options;

/// <summary>Reads the options that several models share, and checks them against each other.</summary>
internal static class SharedOptions
{
    public static PathOptions UnpenalizedPath =>
        new ModelOptions(new OptionReader("""{"lambda": 0}"""), ModelNames.EmLasso).ReadPath();

    public static DesignRequest ReadDesign(this ModelOptions options)
    {
        string formula = options.Get(OptionTable.Formula) ?? throw OptionReader.Missing("formula");
        ResponseKind? family = options.Find(OptionTable.Family);
        return new(formula)
        {
            Binomial = family?.Name == "binomial",
            IsOrdered = family?.IsOrdered == true,
            IsSurvival = family?.IsSurvival == true,
            HoldsRows = family is { Name: not "gaussian" } || options.Find(OptionTable.Censored) is not null,
            Categories = options.Find(OptionTable.Categories),
            Censored = options.Find(OptionTable.Censored),
            Zeros = options.ReadZeros(),
            Variance = options.ReadVariance(),
            Relatedness = options.Find(OptionTable.Relatedness) ?? [],
            TakesVisits = options.Find(OptionTable.Correlation)?.TakesVisits ?? default,
            AssumesNormal = options.Takes(OptionTable.Family) && !options.WasGiven(OptionTable.Family),
            SplitsFrequencies = family is { HasPrecisionWeights: false } && SplitsData(options),
            SelectsSlopes = options.Model == ModelNames.JointLasso,
            Weights = options.Get(OptionTable.Weights),
            Subset = options.Get(OptionTable.Subset),
            Columns = options.Get(OptionTable.Columns),
            ColumnTerms = options.Get(OptionTable.ColumnTerms),
            Id = options.Find(OptionTable.Id),
            Time = options.Find(OptionTable.Time),
            Folds = options.Find(OptionTable.Folds).Column,
        };
    }

    /// <summary>
    /// The factor whose groups make the folds. Under resampling, the option names those of the halves.
    /// </summary>
    public static string? ReadFoldUnits(this ModelOptions options)
    {
        if (options.Get(OptionTable.Resample) is not null || options.Find(OptionTable.Unit) is not { } unit)
            return null;
        return ReadTune(options).CrossValidates
            ? unit
            : throw new InputException("'unit' applies only to cross-validation. Set 'tune' or 'folds' too.");
    }

    public static WorkingChoice ReadWorkingCorrelation(this ModelOptions options)
    {
        (string name, double[]? matrix) = options.Get(OptionTable.Corstr);
        int lags = options.Get(OptionTable.Lags);
        return name == WorkingChoice.MDependent ? new(name, lags, matrix)
            : options.WasGiven(OptionTable.Lags)
                ? throw new InputException("'lags' applies only to the 'corstr' 'm_dependent'.")
            : new(name, null, matrix);
    }

    public static PathOptions ReadPath(this ModelOptions options)
    {
        string penaltyName = ReadPenalty(options);
        IPenalty penalty = PenaltyCatalog.Create(penaltyName, options.Get(OptionTable.L1Ratio));
        double[]? lambdas = options.Get(OptionTable.Lambda)?.Distinct().OrderDescending().ToArray();
        if (lambdas is { Length: 0 or > Limits.Lambdas })
            throw new InputException($"'lambda' needs from 1 to {Limits.Lambdas} values.");
        int? maxTerms = options.Get(OptionTable.MaxTerms);
        if (maxTerms is not null && !penalty.Selects)
            throw new InputException("'max_terms' does not apply to ridge, which keeps every term.");
        TuningRule tune = ReadTune(options);
        bool scoresRefits = penalty.Selects && !tune.CrossValidates && tune != TuningRule.Gcv;
        bool refit = options.Get(OptionTable.Refit) ?? (scoresRefits && lambdas is not { Length: 1 });
        bool average = options.Find(OptionTable.Average);
        if (average && !(refit && penalty.Selects && tune.WeighsModels && lambdas is not { Length: 1 }))
        {
            throw new InputException(
                "'average' weighs refitted sets of terms by an information criterion. It does not apply to "
                    + "cross-validation, GCV, ridge, a single lambda or a fit without 'refit'."
            );
        }
        return new PathOptions
        {
            PenaltyName = penaltyName,
            Penalty = penalty,
            Lambdas = lambdas,
            LambdaCount = options.Get(OptionTable.LambdaCount),
            SmallestLambdaRatio = options.Get(OptionTable.LambdaMinRatio),
            MaxTerms = maxTerms ?? int.MaxValue,
            Standardize = options.Get(OptionTable.Standardize),
            Tune = tune,
            Refit = refit,
            Hierarchy = options.Get(OptionTable.Hierarchy),
            Average = average,
            Tolerance = options.Get(OptionTable.Tolerance),
            MaxIterations = options.Get(OptionTable.MaxIterations),
            Unpenalized = options.Get(OptionTable.Unpenalized) ?? [],
            PenaltyFactors = options.Get(OptionTable.PenaltyFactor),
            Start = options.Get(OptionTable.Start),
            FoldCount = options.Get(OptionTable.Folds).Count,
            Seed = options.Get(OptionTable.Seed),
        };
    }

    /// <summary>The path of one point that a model without a penalty runs.</summary>
    public static PathOptions ReadUnpenalizedPath(this ModelOptions options) =>
        UnpenalizedPath with
        {
            Tolerance = options.Get(OptionTable.Tolerance),
            MaxIterations = options.Get(OptionTable.MaxIterations),
        };

    // Giving 'l1_ratio' alone selects the elastic net.
    private static string ReadPenalty(ModelOptions options)
    {
        string name = options.Get(OptionTable.Penalty);
        if (!options.WasGiven(OptionTable.L1Ratio))
            return name;
        return name == "elastic_net" || !options.WasGiven(OptionTable.Penalty)
            ? "elastic_net"
            : throw new InputException($"'l1_ratio' applies only to the penalty 'elastic_net', not to '{name}'.");
    }

    private static bool SplitsData(ModelOptions options) =>
        options.Get(OptionTable.Resample) is not null
        || (options.Takes(OptionTable.Tune) && ReadTune(options).CrossValidates);

    // Giving 'folds' alone selects cross-validation.
    private static TuningRule ReadTune(ModelOptions options)
    {
        TuningRule tune = options.Get(OptionTable.Tune);
        if (tune.CrossValidates || !options.WasGiven(OptionTable.Folds))
            return tune;
        return options.WasGiven(OptionTable.Tune)
            ? throw new InputException($"'folds' applies only to cross-validation, not to tune = \"{tune.Name}\".")
            : TuningRule.Cv;
    }
}
