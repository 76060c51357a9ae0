using MathNet.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>The priors of docs/bayes.md, for standardized columns.</summary>
internal sealed class SlabPrior
{
    /// <summary>Nearer 1, a slab of tiny effects could not be told from the spike, and would admit any term.</summary>
    public const double LargestShare = 0.7;

    private readonly double slabScale;
    private readonly double signalRate;
    private readonly double[] logNormalizers;

    /// <param name="unit">The linear predictor's usual size, to which the other scales are relative.</param>
    /// <param name="terms">The number of candidates.</param>
    /// <param name="share">Each term's prior probability, if it is not to be learnt.</param>
    public SlabPrior(double unit, int terms, double? share)
    {
        Share = share;
        ShareShapes = (Math.Clamp(50.0 / terms, 1.0 / 3, 1), Math.Max(1, terms / 50.0));
        CellVariance = unit * unit;
        InterceptVariance = 25 * unit * unit;
        slabScale = 0.025 * unit * unit;
        signalRate = 1 / (unit * unit);
        logNormalizers = [0, .. Enumerable.Range(1, terms).Select(LogNormalizer)];
    }

    public double? Share { get; }

    /// <summary>
    /// Of the share's beta distribution, below <see cref="LargestShare"/>. With a first shape of 1, noise in many
    /// candidates would pass for dozens of small effects.
    /// </summary>
    public (double In, double Out) ShareShapes { get; }

    public double InterceptVariance { get; }

    /// <summary>Of each cell of the random effects' Cholesky factor, which is normal.</summary>
    public double CellVariance { get; }

    public double UsualSlabVariance => slabScale;

    /// <summary>
    /// The log density of the log of the slab's variance, given the number of terms that are in. It is an inverse
    /// gamma, tapered in the variance that they explain together. Without the taper, a binary fit with more columns
    /// than rows drifts to separation.
    /// </summary>
    public double LogSlabDensity(double variance, int terms) =>
        -Math.Log(variance) - slabScale / variance - signalRate * terms * variance - logNormalizers[terms];

    /// <summary>The change in <see cref="LogSlabDensity"/> when a term joins some others.</summary>
    public double LogSlabRatio(double variance, int others) =>
        logNormalizers[others] - logNormalizers[others + 1] - signalRate * variance;

    // The taper's mean under the inverse gamma is x K1(x).
    private double LogNormalizer(int terms)
    {
        double x = 2 * Math.Sqrt(slabScale * signalRate * terms);
        return Math.Log(x * SpecialFunctions.BesselK1e(x)) - x;
    }
}
