using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

internal sealed record MixedEstimate : Estimate
{
    public MixedEstimate(Solution solution, TermWeights weights)
        : base(solution, weights.IsCandidate) { }

    /// <summary>sigma^2 for a row of mean weight, in the data's units.</summary>
    public required double Variance { get; init; }

    /// <summary>F, where sigma^2 FF' is the covariance of the standardized random effects.</summary>
    public required Matrix RelativeFactor { get; init; }

    public required bool Singular { get; init; }
}
