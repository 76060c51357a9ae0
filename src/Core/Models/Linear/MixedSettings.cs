using MixedLasso.Numerics;

namespace MixedLasso.Models.Linear;

/// <param name="Published">Whether to run Oliveira's EM in place of the fast algorithm.</param>
/// <param name="LikelihoodScale">Whether lambda is that paper's L, in place of L * sigma^2.</param>
/// <param name="FixedFactor">The factor of the relative covariance, if it is given and not estimated.</param>
/// <param name="FixedVariance">Likewise sigma^2, in the data's units.</param>
internal sealed record MixedSettings(
    bool Published = false,
    bool LikelihoodScale = false,
    Matrix? FixedFactor = null,
    double? FixedVariance = null
)
{
    /// <summary>The deviance that gave those variances. The tests reuse its sums if they have its columns.</summary>
    public RestrictedDeviance? Restricted { get; init; }
}
