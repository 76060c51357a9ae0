using System.Numerics;
using System.Numerics.Tensors;

namespace MixedLasso.Covariance.Layout;

/// <summary>
/// The inverse Cholesky factor of a first-order serial correlation. It is bidiagonal, so applying it is linear in the
/// visits.
/// </summary>
/// <param name="correlations">Each sorted row's correlation with the one before, and 0 at a subject's first.</param>
/// <param name="scales">One over the standard deviation of each row's innovation.</param>
/// <param name="logDeterminant">Of the correlation matrix.</param>
internal sealed class BidiagonalFilter(double[] correlations, double[] scales, double logDeterminant)
    : IInvertibleFilter
{
    public double[] Correlations { get; } = correlations;

    public double[] Scales { get; } = scales;

    public double LogDeterminant { get; } = logDeterminant;

    public BidiagonalFilter Bidiagonal => this;

    public void Apply(int first, Span<double> values)
    {
        // From the end, so that each row still sees its predecessor unfiltered.
        ReadOnlySpan<double> correlations = Correlations.AsSpan(first, values.Length);
        ReadOnlySpan<double> scales = Scales.AsSpan(first, values.Length);
        int end = values.Length;
        for (int i; (i = end - Vector<double>.Count) > 0; end = i)
        {
            Vector<double> innovations =
                Vector.Create<double>(values[i..])
                - Vector.Create(correlations[i..]) * Vector.Create<double>(values[(i - 1)..]);
            (innovations * Vector.Create(scales[i..])).CopyTo(values[i..]);
        }
        for (int i = end - 1; i > 0; i--)
            values[i] = (values[i] - correlations[i] * values[i - 1]) * scales[i];
        if (!values.IsEmpty)
            values[0] *= scales[0];
    }

    public void Invert(Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = values[i] / Scales[i] + (i > 0 ? Correlations[i] * values[i - 1] : 0);
    }

    /// <summary>Keeps the part of the filtered values that comes from each row, or from the one before.</summary>
    public void KeepOnePart(Span<double> values, bool ofPreviousRow)
    {
        for (int i = values.Length - 1; i >= 0; i--)
            values[i] = Scales[i] * (!ofPreviousRow ? values[i] : i > 0 ? -Correlations[i] * values[i - 1] : 0);
    }

    /// <summary>The filter that first multiplies each row by a factor, and then applies this one.</summary>
    public BidiagonalFilter AfterScaling(double[] factors, double logDeterminant) =>
        new(
            [.. Correlations.Select((correlation, i) => i > 0 ? correlation * factors[i - 1] / factors[i] : 0)],
            [.. Scales.Zip(factors, (scale, factor) => scale * factor)],
            logDeterminant
        );

    public void ApplyTransposed(int first, Span<double> values)
    {
        TensorPrimitives.Multiply(values, Scales.AsSpan(first, values.Length), values);
        for (int i = 1; i < values.Length; i++)
            values[i - 1] -= Correlations[first + i] * values[i];
    }
}
