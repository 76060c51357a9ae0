using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>A copy of some variance parameters, in a form that does not depend on how they were pivoted.</summary>
/// <param name="Factor">F, where FF' is the relative covariance of the standardized random effects.</param>
/// <param name="Further">The parameters of the residual structure or of the response, on the optimiser's scale.</param>
internal sealed record VarianceState(Matrix Factor, double[] Further)
{
    public static VarianceState None { get; } = new(new Matrix(0, 0), []);

    /// <summary>Independent random effects with one relative standard deviation.</summary>
    public static VarianceState Spherical(int effects, double deviation, double[] further) =>
        new(Matrix.Identity(effects) * deviation, further);

    public bool Matches(VarianceState other) =>
        Factor.Cells.SequenceEqual(other.Factor.Cells) && Further.SequenceEqual(other.Further);
}
