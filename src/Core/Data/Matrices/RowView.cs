using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Matrices;

/// <summary>Some rows of another matrix: a fold, or half of the subjects.</summary>
internal sealed class RowView(IDesignMatrix whole, int[] kept) : IDesignMatrix
{
    public int Rows => kept.Length;

    public int Columns => whole.Columns;

    public ReadOnlySpan<double> Read(int column, int firstRow, int count, scoped ref double[] buffer)
    {
        if (buffer.Length < count)
            buffer = GC.AllocateUninitializedArray<double>(count);
        whole.Gather(column, kept.AsSpan(firstRow, count), buffer);
        return buffer.AsSpan(0, count);
    }

    public void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        const int Piece = 256;
        Span<int> positions = stackalloc int[Piece];
        for (int first = 0; first < rows.Length; first += Piece)
        {
            int count = Math.Min(Piece, rows.Length - first);
            for (int i = 0; i < count; i++)
                positions[i] = kept[rows[first + i]];
            whole.Gather(column, positions[..count], target[first..]);
        }
    }

    public ColumnProduct Correlate(double[] vector) => whole.Correlate(Padded(vector));

    public ColumnProduct Squares(double[] weights) => whole.Squares(Padded(weights));

    public IDesignMatrix ViewRows(int[] rows) => new RowView(whole, RowSelection.Gather<int>(kept, rows));

    // Zeros in the other rows cost less than gathering every column would.
    private double[] Padded(double[] vector)
    {
        var padded = new double[whole.Rows];
        for (int i = 0; i < kept.Length; i++)
            padded[kept[i]] = vector[i];
        return padded;
    }
}
