using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Gaussian;

/// <param name="Published">Whether to run Wen's ECM in place of Newton's method.</param>
/// <param name="Tolerance">For the violation.</param>
/// <param name="MaxIterations">Null for the algorithm's usual limit.</param>
internal sealed record RemlOptions(bool Published, double Tolerance, int? MaxIterations);

/// <summary>The variances by REML, which the REML models then hold fixed.</summary>
/// <param name="Create">Makes the model at this covariance. Its flag says whether sigma^2 is held too.</param>
/// <param name="LogLikelihood">The restricted one, which lme4 and nlme define in the data's units.</param>
/// <param name="Iterations">Newton steps, or rounds of ECM.</param>
/// <param name="Violation">The Newton decrement per row.</param>
/// <param name="ParameterCovariance">Of the variances.</param>
internal sealed record RemlStage(
    Func<PathOptions, bool, Workers, IPathModel> Create,
    double LogLikelihood,
    int Iterations,
    double Violation,
    Lazy<ParameterCovariance?> ParameterCovariance
)
{
    /// <summary>The terms behind the variances, where screening chose them.</summary>
    public int[]? Survivors { get; init; }

    public bool Settled { get; init; } = true;

    public IPathModel Model(PathOptions path, Workers workers) =>
        Create(path, Survivors is null || path.IsUnpenalized, workers);
}
