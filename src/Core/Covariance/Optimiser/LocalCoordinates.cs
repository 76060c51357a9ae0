using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>
/// Coordinates around the present variance parameters in which a step of 1 is a large change, in every direction.
/// A column of the factor moves along the factor's own columns, so a nearly singular covariance is no harder than
/// another.
/// </summary>
internal sealed class LocalCoordinates
{
    // A column that has vanished still needs a direction in which to grow.
    private const double SmallestPivot = 0.2;

    private readonly VarianceParameters parameters;
    private readonly double[] origin;
    private readonly Matrix basis;

    public LocalCoordinates(VarianceParameters parameters)
    {
        parameters.Repivot();
        this.parameters = parameters;
        origin = [.. parameters.Values];
        basis = parameters.Factor.Clone();
        for (int row = 0; row < parameters.Effects; row++)
            basis[row, parameters.PivotOf(row)] = Math.Max(SmallestPivot, basis[row, parameters.PivotOf(row)]);
        foreach (int effect in parameters.Bounded)
            basis[effect, effect] = SmallestPivot;
    }

    /// <summary>Sets the parameters to the origin plus a move. Those beyond the move's length stay there.</summary>
    public void MoveTo(ReadOnlySpan<double> move)
    {
        double[] values = parameters.Values;
        (int Row, int Column)[] cells = parameters.Cells;
        origin.CopyTo(values, 0);
        for (int i = 0; i < cells.Length; i++)
        {
            int along = parameters.PivotOf(cells[i].Row);
            for (int j = 0; j < cells.Length && move[i] != 0; j++)
            {
                if (cells[j].Column == cells[i].Column)
                    values[j] += move[i] * basis[cells[j].Row, along];
            }
        }
        for (int i = cells.Length; i < move.Length; i++)
            values[i] += move[i];
    }
}
