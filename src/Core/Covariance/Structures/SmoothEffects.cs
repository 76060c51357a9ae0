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
}
