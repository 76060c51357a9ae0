using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>The K that makes the errors of a serial memory's rows independent.</summary>
internal sealed class SeriesFilter(SerialMemory memory)
{
    private readonly IInvertibleFilter filter = memory.Filter();

    /// <summary>Where each subject's rows start, and then the number of rows.</summary>
    public int[] Starts { get; } = SubjectRows.StartsOf(memory.Times);

    /// <summary>Null unless K mixes a row only with the one before.</summary>
    public BidiagonalFilter? Bidiagonal => filter.Bidiagonal;

    public void Apply(Span<double> values) => filter.Apply(0, values);

    /// <summary>Multiplies by K'K, the inverse of the errors' correlation.</summary>
    public void Solve(Span<double> values)
    {
        filter.Apply(0, values);
        filter.ApplyTransposed(0, values);
    }

    /// <summary>Turns independent standard normal draws into the errors.</summary>
    public void Correlate(Span<double> values) => filter.Invert(values);
}
