using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Layout;

/// <summary>Divides each row by its relative standard deviation, and then applies a correlation's filter.</summary>
internal sealed class ScaledFilter : IResidualFilter
{
    private readonly IResidualFilter? inner;
    private readonly double[] reciprocals;

    /// <param name="inner">Null for the identity.</param>
    /// <param name="logVariances">For each sorted row.</param>
    public ScaledFilter(IResidualFilter? inner, double[] logVariances)
    {
        this.inner = inner;
        reciprocals = new double[logVariances.Length];
        TensorPrimitives.Multiply(logVariances, -0.5, reciprocals);
        TensorPrimitives.Exp(reciprocals, reciprocals);
        LogDeterminant = (inner?.LogDeterminant ?? 0) + Kernels.Sum(logVariances);
    }

    public double LogDeterminant { get; }

    public BidiagonalFilter? Bidiagonal => field ??= inner?.Bidiagonal?.AfterScaling(reciprocals, LogDeterminant);

    public void Apply(int first, Span<double> values)
    {
        Scale(first, values);
        inner?.Apply(first, values);
    }

    public void ApplyTransposed(int first, Span<double> values)
    {
        inner?.ApplyTransposed(first, values);
        Scale(first, values);
    }

    public void Scale(int first, Span<double> values) =>
        TensorPrimitives.Multiply(values, reciprocals.AsSpan(first, values.Length), values);
}
