using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>The bends of a penalized smooth: one group of all rows, whose effects share one variance.</summary>
internal sealed class SmoothEffects(PenalizedSmooth smooth) : IRandomTerm
{
    public Clusters Groups { get; } = new(new(smooth.Line.Variables), new int[smooth.Bends[0].Length], 1);

    public string[] Names => [smooth.Line.Label];

    public Term[] Blocks => [new(smooth.Line.Label, 0, 1)];

    public double[][] Columns => smooth.Bends;

    public Matrix ToDataUnits => Matrix.Identity(1);

    /// <summary>
    /// A curve that turns often has one maximum near the straight line and another that follows it. This is a start on
    /// the side where some estimates are not. The further parameters may have stood in for the curve, so they restart.
    /// </summary>
    /// <param name="design">Its smooths are the last random terms.</param>
    /// <param name="smooth">One of them.</param>
    /// <param name="estimates">A maximum.</param>
    /// <param name="usual">The first start.</param>
    public static VarianceState OtherStart(
        Design design,
        PenalizedSmooth smooth,
        VarianceState estimates,
        VarianceState usual
    )
    {
        // The k-th bend's share falls as k^-4, so this deviation leaves nearly all of them free.
        double wiggly = smooth.Bends.Length * smooth.Bends.Length / 4.0;
        Matrix factor = estimates.Factor.Clone();
        int effect = factor.Rows - design.Smooths.Length + Array.IndexOf(design.Smooths, smooth);
        factor[effect, effect] = Math.Abs(factor[effect, effect]) < wiggly / 2 ? wiggly : usual.Factor[effect, effect];
        return usual with { Factor = factor };
    }
}
