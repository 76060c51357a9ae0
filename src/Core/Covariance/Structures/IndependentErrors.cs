using MixedLasso.Covariance.Layout;

namespace MixedLasso.Covariance.Structures;

internal sealed class IndependentErrors(int rows) : IResidualStructure
{
    public static ResidualKind Kind { get; } =
        new("none", null, (layout, _) => new IndependentErrors(layout.Count)) { SuitsSubjectReml = true };

    // With few subjects the likelihood can have one maximum on the boundary and another inside it.
    public VarianceStart[] Starts { get; } = [new([], 1), new([], 0.1), new([], 10)];

    public double[] MarkovGaps => new double[rows];

    public IResidualFilter? Filter(ReadOnlySpan<double> parameters) => null;

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) => [];
}
