namespace MixedLasso.Covariance.Blocked;

/// <summary>Which solver a fit used.</summary>
/// <param name="Name">As the option 'solver' spells it.</param>
/// <param name="LogLikelihoodError">The Monte Carlo standard error, if it was the iterative one.</param>
internal sealed record SolverReport(string Name, double? LogLikelihoodError);
