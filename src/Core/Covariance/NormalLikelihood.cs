using MixedLasso.Data.Matrices;

namespace MixedLasso.Covariance;

/// <summary>
/// The normal likelihood, full or restricted, of residuals r with covariance sigma^2 V. Each back end supplies these
/// three numbers in its own way.
/// </summary>
/// <param name="Degrees">The rows, less the fixed effects under REML.</param>
/// <param name="Squares">r'V^-1 r.</param>
/// <param name="LogDeterminant">log |V|, plus log |X'V^-1 X| under REML.</param>
internal readonly record struct NormalLikelihood(double Degrees, double Squares, double LogDeterminant)
{
    /// <summary>The sigma^2 that maximises it.</summary>
    public double Variance => Squares / Degrees;

    /// <summary>-2 times the log-likelihood at that sigma^2, up to a constant.</summary>
    public double ProfiledDeviance => Degrees * Math.Log(Squares) + LogDeterminant;

    public double LogLikelihood(double variance) =>
        -(Degrees * Math.Log(2 * Math.PI * variance) + Squares / variance + LogDeterminant) / 2;

    /// <summary>In the data's units, given what the response was divided by and the prior weights.</summary>
    public NormalLikelihood InDataUnits(double responseScale, RowWeights weights) =>
        new(Degrees, Squares * responseScale * responseScale, LogDeterminant - weights.SumOfLogs);
}
