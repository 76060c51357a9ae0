using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>A matrix that holds no columns of doubles to lend, and so decodes each piece that is read.</summary>
internal abstract class CompactMatrix(int rows, int columns) : IDesignMatrix
{
    // Small enough to stay in the first-level cache between decoding and use.
    private const int PieceRows = 1024;

    public int Rows => rows;

    public int Columns => columns;

    public virtual double StoredCells => (double)rows * columns;

    public ReadOnlySpan<double> Read(int column, int firstRow, int count, scoped ref double[] buffer)
    {
        if (buffer.Length < count)
            buffer = GC.AllocateUninitializedArray<double>(count);
        Decode(column, firstRow, buffer.AsSpan(0, count));
        return buffer.AsSpan(0, count);
    }

    public abstract void Gather(int column, ReadOnlySpan<int> rows, Span<double> target);

    public virtual void AddScaled(int column, double scale, Span<double> target)
    {
        Span<double> room = stackalloc double[PieceRows];
        for (int first = 0, count; first < rows; first += count)
        {
            count = Math.Min(PieceRows, rows - first);
            Decode(column, first, room[..count]);
            Kernels.AddScaled(target.Slice(first, count), scale, room[..count]);
        }
    }

    public virtual ColumnProduct Correlate(double[] vector) =>
        (column, centre) => DecodedSum(column, centre, vector, squared: false);

    public virtual ColumnProduct Squares(double[] weights) =>
        (column, centre) => DecodedSum(column, centre, weights, squared: true);

    public virtual IDesignMatrix ViewRows(int[] rows) => new RowView(this, rows);

    public virtual (int[] Rows, double[] Values)? NonZeros(int column) => null;

    public virtual RowCodes? CodesOf(int column) => null;

    /// <summary>Fills the target from adjacent rows.</summary>
    protected abstract void Decode(int column, int firstRow, Span<double> target);

    /// <summary>The sum of (x - centre) * v, or of (x - centre)^2 * v, over every row.</summary>
    protected double DecodedSum(int column, double centre, double[] vector, bool squared)
    {
        Span<double> room = stackalloc double[PieceRows];
        double sum = 0;
        for (int first = 0, count; first < rows; first += count)
        {
            count = Math.Min(PieceRows, rows - first);
            Span<double> piece = room[..count];
            Decode(column, first, piece);
            sum += squared
                ? Kernels.CentredSquares(piece, centre, vector.AsSpan(first, count))
                : Kernels.CentredDot(piece, centre, vector.AsSpan(first, count));
        }
        return sum;
    }
}
