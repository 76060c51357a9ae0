using System.Collections.Immutable;

namespace MixedLasso.Fitted;

/// <summary>The path of a penalized fit, and the point on it that was chosen.</summary>
internal sealed record FittedPath
{
    public required string Penalty { get; init; }

    /// <summary>As the option 'tune' spells it.</summary>
    public required string Tune { get; init; }

    public required string CriterionName { get; init; }

    public required ImmutableArray<PathRow> Rows { get; init; }

    public required int Chosen { get; init; }

    /// <summary>Whether the reported fit is the chosen row's, and not an unpenalized one.</summary>
    public required bool IsShrunken { get; init; }

    /// <summary>Each design column's standard deviation, for plots. 0 for a smooth, which has its own.</summary>
    public required double[] Deviations { get; init; }

    /// <summary>After cross-validation: the rows of the minimum, and of the one-standard-error rule.</summary>
    public (int Minimum, int WithinOneError)? Validated { get; init; }
}

/// <summary>The shrunken fit at one lambda. What is null is not reported for this model or tuning rule.</summary>
internal sealed record PathRow
{
    /// <summary>On the scale that the user gives it.</summary>
    public required double Lambda { get; init; }

    public required FixedEffects Fixed { get; init; }

    public required int KeptTerms { get; init; }

    public required double Degrees { get; init; }

    public required double LogLikelihood { get; init; }

    public required double? RefitLogLikelihood { get; init; }

    /// <summary>NaN if it cannot be scored.</summary>
    public required double Score { get; init; }

    public required double? ScoreError { get; init; }

    /// <summary>Of the shrunken fit and its refit, as is the violation.</summary>
    public required bool Converged { get; init; }

    public required double Violation { get; init; }

    public required int Iterations { get; init; }

    /// <summary>For a normal model: lambda as glmnet scales it, and that over sigma^2.</summary>
    public (double Glmnet, double Likelihood)? LambdaScales { get; init; }

    public double? Dispersion { get; init; }

    /// <summary>Where random effects are selected: how many are kept, and every one's standard deviation.</summary>
    public (int Kept, double[] Deviations)? Random { get; init; }

    /// <summary>This row with sigma^2, for a normal model whose lambda is on glmnet's scale.</summary>
    public PathRow OfNormalModel(double dispersion, double meanWeight) =>
        this with
        {
            LambdaScales = (Lambda, Lambda * meanWeight / dispersion),
            Dispersion = dispersion,
        };
}
