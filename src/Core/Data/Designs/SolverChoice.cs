namespace MixedLasso.Data.Designs;

/// <summary>How to solve for the effects of several grouping factors.</summary>
/// <param name="Name">What the user asked for, or null to let the size decide.</param>
/// <param name="Seed">Of the iterative solver's probes.</param>
internal sealed record SolverChoice(string? Name = null, int Seed = 1)
{
    public const string Exact = "exact";
    public const string Iterative = "iterative";
}
