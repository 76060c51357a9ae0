using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>The sum of (x - centre) * v, for one column x and a given vector v. Safe on several threads.</summary>
internal delegate double ColumnProduct(int column, double centre);

/// <summary>A code for each row, such that rows with one code have one value in a column.</summary>
/// <param name="Codes">Columns with the same codes share this array.</param>
/// <param name="IndicatedLevel">Is set if the column is 1 at this code and 0 at the others.</param>
internal readonly record struct RowCodes(int[] Codes, int? IndicatedLevel = null);

/// <summary>
/// The columns of the fixed effects, in the data's units, however they are stored. Only the solver's working set is
/// ever copied out of it whole. Every member is safe on several threads.
/// </summary>
internal interface IDesignMatrix
{
    int Rows { get; }

    int Columns { get; }

    /// <summary>About how many values a pass over all columns reads.</summary>
    double StoredCells => (double)Rows * Columns;

    /// <summary>
    /// Adjacent rows of a column. Storage that cannot lend them fills <paramref name="buffer"/>, which it may replace.
    /// </summary>
    ReadOnlySpan<double> Read(int column, int firstRow, int count, scoped ref double[] buffer);

    /// <summary>Copies any rows of a column.</summary>
    void Gather(int column, ReadOnlySpan<int> rows, Span<double> target);

    /// <summary>target += scale * column.</summary>
    void AddScaled(int column, double scale, Span<double> target)
    {
        double[] buffer = [];
        Kernels.AddScaled(target, scale, Read(column, 0, Rows, ref buffer));
    }

    /// <summary>Does once whatever the columns' products with a vector share. The vector must not change.</summary>
    ColumnProduct Correlate(double[] vector);

    /// <summary>As <see cref="Correlate"/>, for the sums of (x - centre)^2 * weight.</summary>
    ColumnProduct Squares(double[] weights) =>
        (column, centre) => Kernels.CentredSquares(Read(column), centre, weights);

    /// <summary>The ascending rows in which a column is not zero, with its values. Null unless it is sparse.</summary>
    (int[] Rows, double[] Values)? NonZeros(int column) => null;

    /// <summary>Null unless the column is stored by level or by sample.</summary>
    RowCodes? CodesOf(int column) => null;

    /// <summary>Some distinct rows, without a copy.</summary>
    IDesignMatrix ViewRows(int[] rows) => new RowView(this, rows);

    /// <summary>A whole column.</summary>
    sealed ReadOnlySpan<double> Read(int column)
    {
        double[] buffer = [];
        return Read(column, 0, Rows, ref buffer);
    }
}
