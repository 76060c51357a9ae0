namespace MixedLasso.Models.Partitioned;

/// <summary>Where a pass is to sum the likelihood.</summary>
/// <param name="Factor">The cells of F, for the relative covariance FF' of the standardized random effects.</param>
/// <param name="Coefficients">The residual, as a combination of the plan's shifted columns.</param>
internal sealed record PassPoint(double[] Factor, double[] Coefficients);

/// <summary>One pass over all partitions. With no points it sums the moments of the columns.</summary>
internal sealed record Pass(PartitionPlan Plan)
{
    public PassPoint[] Points { get; init; } = [];

    /// <summary>Whether it finds the modes of the random effects at its one point, in place of sums.</summary>
    public bool FindsModes { get; init; }

    public double MeanWeight { get; init; } = 1;

    /// <summary>The cells of <see cref="Covariance.Structures.IRandomTerm.ToDataUnits"/>.</summary>
    public double[] ToDataUnits { get; init; } = [];
}
