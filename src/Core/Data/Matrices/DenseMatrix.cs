using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>Columns of doubles, which may lie in the caller's memory.</summary>
internal sealed class DenseMatrix(ReadOnlyMemory<double>[] columns, int rows) : IDesignMatrix
{
    public int Rows => rows;

    public int Columns => columns.Length;

    public ReadOnlySpan<double> Read(int column, int firstRow, int count, scoped ref double[] buffer) =>
        columns[column].Span.Slice(firstRow, count);

    public void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        ReadOnlySpan<double> values = columns[column].Span;
        for (int i = 0; i < rows.Length; i++)
            target[i] = values[rows[i]];
    }

    // Centring inside the sum keeps the digits of a column far from zero.
    public ColumnProduct Correlate(double[] vector) =>
        (column, centre) => Kernels.CentredDot(columns[column].Span, centre, vector);
}
