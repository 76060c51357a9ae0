using MixedLasso.Data;
using MixedLasso.Penalties;

namespace MixedLasso.Tuning;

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

    public required string Tune { get; init; }

    public required bool Refit { get; init; }

    public required double Tolerance { get; init; }

    public required int? MaxIterations { get; init; }

    public bool IsUnpenalized => Lambdas is [0];

    public static PathOptions Read(OptionReader options, double usualTolerance = 1e-7)
    {
        (string name, IPenalty penalty) = PenaltyCatalog.Read(options);
        double[]? lambdas = options.Numbers("lambda", value => value >= 0, "a finite number of at least 0")?.Distinct().OrderDescending().ToArray();
        if (lambdas is { Length: 0 or > Limits.Lambdas })
            throw new InputException($"'lambda' needs from 1 to {Limits.Lambdas} values.");
        int? count = options.Count("n_lambda", 2, Limits.Lambdas), maxTerms = options.Count("max_terms", 0);
        double? ratio = options.Number("lambda_min_ratio", value => value is > 0 and < 1, "between 0 and 1");
        if (maxTerms is not null && !penalty.Selects)
            throw new InputException("'max_terms' does not apply to ridge, which keeps every term.");
        return new PathOptions
        {
            PenaltyName = name,
            Penalty = penalty,
            Lambdas = lambdas,
            LambdaCount = count ?? 100,
            SmallestLambdaRatio = ratio,
            MaxTerms = maxTerms ?? int.MaxValue,
            Standardize = options.Flag("standardize") ?? true,
            Tune = options.Choice("tune", "ebic", "bic", "aic") ?? "ebic",
            Refit = options.Flag("refit") ?? (penalty.Selects && lambdas is not { Length: 1 }),
            Tolerance = options.Number("tol", value => value is > 0 and < 1, "between 0 and 1") ?? usualTolerance,
            MaxIterations = options.Count("max_iter", 1),
        };
    }
}
