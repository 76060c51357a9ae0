using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Layout;

/// <summary>
/// A matrix W over the sorted rows such that W'W is the inverse of the errors' relative covariance. It mixes only the
/// rows of one subject, and never changes.
/// </summary>
internal interface IResidualFilter
{
    /// <summary>Of the errors' relative covariance.</summary>
    double LogDeterminant { get; }

    /// <summary>
    /// The same filter, if it mixes a row only with the one before. Faster and sparser code needs that.
    /// </summary>
    BidiagonalFilter? Bidiagonal => null;

    /// <summary>Multiplies by W the values of whole subjects, which start at the sorted row given.</summary>
    void Apply(int first, Span<double> values);

    void ApplyTransposed(int first, Span<double> values);

    /// <summary>As <see cref="Apply"/>, for each column of a <see cref="Panel"/>.</summary>
    void ApplyToPanel(int first, Span<double> panel)
    {
        var column = new double[panel.Length / Panel.Width];
        for (int j = 0; j < Panel.Width; j++)
        {
            for (int i = 0; i < column.Length; i++)
                column[i] = panel[i * Panel.Width + j];
            Apply(first, column);
            Panel.Set(panel, j, column);
        }
    }
}

internal interface IInvertibleFilter : IResidualFilter
{
    /// <summary>Multiplies all rows by the inverse of W, which turns independent errors into correlated ones.</summary>
    void Invert(Span<double> values);
}

/// <summary>
/// Some of these stand for the sum of their Left' W Right, less half of the errors' log determinant. A likelihood has
/// the same derivatives in the errors' parameters as such a sum.
/// </summary>
internal readonly record struct FilterForm(double[] Left, double[] Right);
