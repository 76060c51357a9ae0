using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>The sum of (x - centre) * v, for one column x and a given vector v. Safe on several threads.</summary>
internal delegate double ColumnProduct(int column, double centre);

/// <summary>
/// The columns of the fixed effects, in the data's units, however they are stored. Only the solver's working set is
/// ever copied out of it whole. Every member is safe on several threads.
/// </summary>
internal interface IDesignMatrix
{
    int Rows { get; }

    int Columns { get; }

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

    /// <summary>Some distinct rows, without a copy.</summary>
    IDesignMatrix ViewRows(int[] rows) => new RowView(this, rows);

    /// <summary>A whole column.</summary>
    sealed ReadOnlySpan<double> Read(int column)
    {
        double[] buffer = [];
        return Read(column, 0, Rows, ref buffer);
    }
}
