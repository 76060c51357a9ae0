using MixedLasso.Covariance.Blocked;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>What only some estimators report. Each part is null for the others.</summary>
internal sealed record EstimatorDetails
{
    /// <summary>Of a normal model: whether it ran its paper's EM.</summary>
    public bool? PublishedAlgorithm { get; init; }

    /// <summary>Of a normal model: whether lambda multiplies the penalty on the likelihood's own scale.</summary>
    public bool? LikelihoodScale { get; init; }

    /// <summary>The residual structure's name.</summary>
    public string? Correlation { get; init; }

    public RemlDetails? Reml { get; init; }

    /// <summary>Of a model with several grouping factors.</summary>
    public SolverReport? Solver { get; init; }

    public WorkingDetails? Working { get; init; }

    public EStepDetails? EStep { get; init; }

    public TrimDetails? Trimmed { get; init; }

    /// <summary>The names of the random effects that were kept.</summary>
    public string[]? SelectedRandom { get; init; }

    public PosteriorDetails? Posterior { get; init; }

    /// <summary>The rows of a posterior's table of coefficients: a design column, and its term's probability.</summary>
    public (int Column, double Probability)[]? Listed { get; init; }
}

/// <param name="IsRestricted">Whether the fit's log-likelihood is the restricted one.</param>
/// <param name="Iterations">Of the first stage.</param>
/// <param name="Screened">Whether that used only the terms that survived screening.</param>
internal sealed record RemlDetails(bool IsRestricted, int Iterations, bool Screened);

/// <param name="Name">Of the working correlation.</param>
/// <param name="Full">The matrix over all visits, where that is what was estimated.</param>
internal sealed record WorkingDetails(string Name, Matrix? Full);

/// <param name="AcceptanceRate">Of the Metropolis draws, or null for quadrature.</param>
internal sealed record EStepDetails(double? AcceptanceRate);

/// <param name="Subjects">The labels of those that were left out as outliers.</param>
/// <param name="Rows">The number of their rows.</param>
internal sealed record TrimDetails(string[] Subjects, int Rows);

/// <param name="Power">Of the powered prior.</param>
/// <param name="Inclusion">Each term's prior probability.</param>
/// <param name="Enumerated">Whether all models were visited, and not sampled.</param>
/// <param name="Models">The most probable, best first.</param>
internal sealed record PosteriorDetails(
    double? Power,
    double Inclusion,
    bool Enumerated,
    (string[] Terms, double Probability)[] Models
);
