using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>
/// Coordinates around the current variance parameters in which a step of 1 is a large change, in every direction.
/// A column of the factor moves along the factor's own columns, so a nearly singular covariance is no harder than
/// another.
/// </summary>
internal sealed class LocalCoordinates
{
    // A column that has vanished still needs a direction in which to grow.
    private const double SmallestPivot = 0.2;

    private readonly RelativeCovariance covariance;
    private readonly double[] extras,
        originExtras;
    private readonly Matrix originFactor;

    public LocalCoordinates(RelativeCovariance covariance, double[] extras)
    {
        covariance.Repivot();
        (this.covariance, this.extras, originExtras, originFactor) = (
            covariance,
            extras,
            [.. extras],
            covariance.Factor.Clone()
        );
        Basis = originFactor.Clone();
        for (int row = 0; row < covariance.Size; row++)
            Basis[row, covariance.PivotOf(row)] = Math.Max(SmallestPivot, Basis[row, covariance.PivotOf(row)]);
    }

    /// <summary>
    /// A parameter (row, column) moves that column of the factor along the column of this at the row's pivot.
    /// </summary>
    public Matrix Basis { get; }

    /// <summary>Sets the factor, and then the further parameters, to the origin plus a move.</summary>
    public void MoveTo(ReadOnlySpan<double> move)
    {
        originFactor.Cells.CopyTo(covariance.Factor.Cells);
        for (int i = 0; i < covariance.Parameters.Length; i++)
        {
            (int row, int column) = covariance.Parameters[i];
            for (int a = 0, along = covariance.PivotOf(row); a < covariance.Size && move[i] != 0; a++)
                covariance.Factor[a, column] += move[i] * Basis[a, along];
        }
        for (int i = 0; i < extras.Length; i++)
            extras[i] = originExtras[i] + move[covariance.Parameters.Length + i];
    }
}
