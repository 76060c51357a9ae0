using MixedLasso.Data.Matrices;
using MixedLasso.Penalties;

namespace MixedLasso.Selection;

/// <summary>The options that every penalized model shares.</summary>
internal sealed record PathOptions
{
    public required string PenaltyName { get; init; }

    public required IPenalty Penalty { get; init; }

    /// <summary>The user's values, descending and distinct, or null for an automatic grid.</summary>
    public required double[]? Lambdas { get; init; }

    public required int LambdaCount { get; init; }

    public required double? SmallestLambdaRatio { get; init; }

    public required int MaxTerms { get; init; }

    public required bool Standardize { get; init; }

    public required TuningRule Tune { get; init; }

    public required bool Refit { get; init; }

    /// <summary>The user's choice, if there was one.</summary>
    public required bool? Hierarchy { get; init; }

    public required bool Average { get; init; }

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

    public bool IsHierarchical => !IsUnpenalized && (Hierarchy ?? (Refit && Lambdas is not { Length: 1 }));

    /// <summary>The user's own lambdas keep their meaning unless a hierarchy was asked for.</summary>
    public bool ProjectsOnMargins => Hierarchy ?? Lambdas is null;

    /// <summary>Whether the user wants the weights of all good sets, as in multimodel inference.</summary>
    public bool NeedsWeights => Average || Tune == TuningRule.Aicc;

    /// <summary>For the fit of the unpenalized terms, which at lambda 0 is only a start.</summary>
    public double StartTolerance => IsUnpenalized ? Math.Max(Tolerance, 0.1) : Tolerance;

    public Scaling Scaling =>
        IsUnpenalized ? Scaling.Columns
        : Standardize ? Scaling.Terms
        : Scaling.None;
}
