namespace MixedLasso.Summaries;

/// <summary>What a summary says of a fit. The cells of its tables stay with the host, which formats them.</summary>
internal sealed record SummaryValues
{
    public required string Title { get; init; }

    public required string Formula { get; init; }

    public required int Rows { get; init; }

    public (string Name, int Count)[] Groups { get; init; } = [];

    public string? Description { get; init; }

    public LikelihoodValues? Likelihood { get; init; }

    /// <summary>Of estimating equations.</summary>
    public double? Qic { get; init; }

    /// <summary>The marginal and the conditional R-squared, or nothing.</summary>
    public double[] RSquared { get; init; } = [];

    public double? Intraclass { get; init; }

    /// <summary>The rows of the table of variances: the random effects, and any residual.</summary>
    public int Variances { get; init; }

    /// <summary>A serial or working correlation, and what the model calls it.</summary>
    public (string Name, double Value)? Rho { get; init; }

    /// <summary>The size of the negative binomial.</summary>
    public double? Theta { get; init; }

    public required TableSize Coefficients { get; init; }

    /// <summary>The vectors that only some models have, such as inclusion probabilities.</summary>
    public (string Title, TableSize Size)[] Vectors { get; init; } = [];

    public string? InferenceNote { get; init; }

    public string[] Notes { get; init; } = [];
}

internal sealed record LikelihoodValues(double LogLikelihood, double Parameters, double Aic, double Bic, bool IsReml);

/// <param name="Rows">The rows of the whole table.</param>
/// <param name="Source">Where the user finds those that are cut off, such as "coef()". Null cuts silently.</param>
internal sealed record TableSize(int Rows, string? Source);
