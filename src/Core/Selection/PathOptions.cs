using MixedLasso.Data.Matrices;
using MixedLasso.Penalties;

namespace MixedLasso.Selection;

/// <summary>
/// The defaults that differ between models. The first of <paramref name="Rules"/> is the usual tuning rule.
/// </summary>
internal sealed record PathDefaults(string Penalty = "lasso", TuningRule[]? Rules = null, double Tolerance = 1e-7);

/// <summary>The options that every penalized model shares, with their defaults.</summary>
internal sealed record PathOptions
{
    public required string PenaltyName { get; init; }

    public required IPenalty Penalty { get; init; }

    /// <summary>The user's own values, descending and distinct, or null for an automatic grid.</summary>
    public required double[]? Lambdas { get; init; }

    public required int LambdaCount { get; init; }

    public required double? SmallestLambdaRatio { get; init; }

    public required int MaxTerms { get; init; }

    public required bool Standardize { get; init; }

    public required TuningRule Tune { get; init; }

    public required bool Refit { get; init; }

    public required double Tolerance { get; init; }

    public required int? MaxIterations { get; init; }

    public required string[] Unpenalized { get; init; }

    public required NamedValues? PenaltyFactors { get; init; }

    public required NamedValues? Start { get; init; }

    public required int? FoldCount { get; init; }

    public required int Seed { get; init; }

    /// <summary>Each term's size in the adaptive lasso's first fit.</summary>
    public double[]? AdaptiveSizes { get; init; }

    public bool IsUnpenalized => Lambdas is [0];

    /// <summary>For the fit of the unpenalized terms, which at lambda 0 is only a start.</summary>
    public double StartTolerance => IsUnpenalized ? Math.Max(Tolerance, 0.1) : Tolerance;

    public Scaling Scaling =>
        IsUnpenalized ? Scaling.Columns
        : Standardize ? Scaling.Terms
        : Scaling.None;

    /// <summary>For a model with no penalty, which takes only 'tol' and 'max_iter'.</summary>
    public static PathOptions ReadUnpenalized(OptionReader options) =>
        Read(new OptionReader("""{"lambda": 0}"""), new PathDefaults()) with
        {
            Tolerance = ReadTolerance(options) ?? new PathDefaults().Tolerance,
            MaxIterations = options.Count("max_iter", 1),
        };

    public static PathOptions Read(OptionReader options, PathDefaults defaults)
    {
        (string name, IPenalty penalty) = PenaltyCatalog.Read(options, defaults.Penalty);
        double[]? lambdas = options
            .Numbers("lambda", value => value >= 0, "a finite number of at least 0")
            ?.Distinct()
            .OrderDescending()
            .ToArray();
        if (lambdas is { Length: 0 or > Limits.Lambdas })
            throw new InputException($"'lambda' needs from 1 to {Limits.Lambdas} values.");
        int? count = options.Count("n_lambda", 2, Limits.Lambdas),
            maxTerms = options.Count("max_terms", 0);
        double? ratio = options.Number("lambda_min_ratio", value => value is > 0 and < 1, "between 0 and 1");
        if (maxTerms is not null && !penalty.Selects)
            throw new InputException("'max_terms' does not apply to ridge, which keeps every term.");
        TuningRule[] rules =
            defaults.Rules ?? [TuningRule.Ebic, TuningRule.Bic, TuningRule.Aic, TuningRule.Cv, TuningRule.CvOneError];
        int? folds = options.IsText("folds") ? null : options.Count("folds", 2);
        bool hasFolds = folds is not null || options.Text("folds") is not null;
        string? chosen = options.Choice("tune", Array.ConvertAll(rules, rule => rule.Name));
        TuningRule tune = Array.Find(rules, rule => rule.Name == chosen) ?? (hasFolds ? TuningRule.Cv : rules[0]);
        bool validates = tune.CrossValidates;
        if (hasFolds && !validates)
            throw new InputException($"'folds' applies only to cross-validation, not to tune = \"{tune.Name}\".");
        return new PathOptions
        {
            PenaltyName = name,
            Penalty = penalty,
            Lambdas = lambdas,
            LambdaCount = count ?? 100,
            SmallestLambdaRatio = ratio,
            MaxTerms = maxTerms ?? int.MaxValue,
            Standardize = options.Flag("standardize") ?? true,
            Tune = tune,
            Refit = options.Flag("refit")
                ?? (penalty.Selects && !validates && tune != TuningRule.Gcv && lambdas is not { Length: 1 }),
            Tolerance = ReadTolerance(options) ?? defaults.Tolerance,
            MaxIterations = options.Count("max_iter", 1),
            Unpenalized = ReadUnpenalizedTerms(options),
            PenaltyFactors = ReadFactors(options),
            Start = options.Named("start", double.IsFinite, "finite numbers"),
            FoldCount = folds,
            Seed = options.Count("seed", 0) ?? 1,
        };
    }

    public static string[] ReadUnpenalizedTerms(OptionReader options) => options.Texts("unpenalized") ?? [];

    public static NamedValues? ReadFactors(OptionReader options) =>
        options.Named("penalty_factor", value => value >= 0, "numbers of at least 0");

    private static double? ReadTolerance(OptionReader options) =>
        options.Number("tol", value => value is > 0 and < 1, "between 0 and 1");
}
