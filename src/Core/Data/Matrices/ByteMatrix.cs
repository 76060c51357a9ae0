using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Matrices;

/// <summary>Columns of bytes, which may lie in the caller's memory.</summary>
internal sealed class ByteMatrix(ByteColumn[] columns, int rows) : CompactMatrix(rows, columns.Length)
{
    public override void Gather(int column, ReadOnlySpan<int> rows, Span<double> target) =>
        columns[column].Gather(rows, target);

    protected override void Decode(int column, int firstRow, Span<double> target) =>
        columns[column].CopyTo(target, firstRow);
}
