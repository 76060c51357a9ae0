using MixedLasso.Inference;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>Joint draws from a posterior, in the data's units. Each array of numbers runs draw after draw.</summary>
/// <param name="Columns">For each draw, the design's columns whose coefficients are not zero.</param>
/// <param name="Coefficients">Of those columns.</param>
/// <param name="Effects">For each grouping factor: by effect, and then by group.</param>
/// <param name="Roots">For each grouping factor: by rows, the F whose FF' is the effects' covariance.</param>
/// <param name="Dispersions">The residual variance of a row of weight 1, if the response is normal.</param>
internal sealed record PosteriorDraws(
    int[][] Columns,
    PackedNumbers Coefficients,
    PackedNumbers[] Effects,
    PackedNumbers[] Roots,
    PackedNumbers? Dispersions = null
)
{
    /// <summary>Every coefficient that is not zero.</summary>
    public IEnumerable<(int Draw, int Column, double Value)> Entries() =>
        Columns
            .SelectMany((columns, draw) => columns.Select(column => (draw, column)))
            .Zip(Coefficients.Values, (entry, value) => (entry.draw, entry.column, value));

    /// <summary>The equal-tailed credible intervals of some of the design's columns.</summary>
    public (double Lower, double Upper)[] CoefficientIntervals(IEnumerable<int> columns, double level)
    {
        ILookup<int, double> byColumn = Entries().ToLookup(entry => entry.Column, entry => entry.Value);
        var values = new double[Columns.Length];
        (double, double) IntervalOf(int column)
        {
            Array.Clear(values);
            byColumn[column].ToArray().CopyTo(values, 0);
            return Credible.Interval(values, level);
        }
        return [.. columns.Select(IntervalOf)];
    }
}
