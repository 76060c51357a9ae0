using MixedLasso.Data.Matrices;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Reml;

/// <summary>A design whose variances can be estimated by REML, given some of its columns.</summary>
internal interface IRemlDesign
{
    StandardizedColumns Columns { get; }

    /// <summary>The rows that the random effects leave for sigma^2.</summary>
    int SpareRows { get; }

    int VarianceParameters { get; }

    RemlStage Estimate(int[] columns, RemlOptions options);
}

/// <summary>The outcome of the first stage.</summary>
/// <param name="Create">Makes the model at this covariance. Its flag says whether sigma^2 is held too.</param>
/// <param name="LogLikelihood">The restricted one, which lme4 and nlme define in the data's units.</param>
/// <param name="Iterations">Newton steps, or rounds of ECM.</param>
/// <param name="Violation">The Newton decrement per row.</param>
internal sealed record RemlStage(
    Func<PathOptions, bool, Workers, IPathModel> Create,
    double LogLikelihood,
    int Iterations,
    double Violation
)
{
    /// <summary>The terms behind the variances, where screening chose them.</summary>
    public int[]? Survivors { get; init; }

    public bool Settled { get; init; } = true;

    public IPathModel Model(PathOptions path, Workers workers) =>
        Create(path, Survivors is null || path.IsUnpenalized, workers);
}

internal sealed class SingleFactorReml(MixedData data, Workers workers) : IRemlDesign
{
    public StandardizedColumns Columns => data.Columns;

    public int SpareRows => data.Split.WithinDegrees;

    public int VarianceParameters => data.VarianceParameters;

    public RemlStage Estimate(int[] columns, RemlOptions options)
    {
        RemlEstimate variances = RemlEstimate.Of(data, columns, options, workers);
        MixedData filtered = data.WithSerial(variances.Serial);
        return new RemlStage(
            (path, keepsVariance, threads) =>
                new LinearMixedModel(
                    filtered,
                    path,
                    new MixedSettings(
                        FixedFactor: variances.Factor,
                        FixedVariance: keepsVariance ? variances.Variance : null
                    ),
                    threads
                ),
            variances.LogLikelihood,
            variances.Iterations,
            variances.Violation
        );
    }
}
