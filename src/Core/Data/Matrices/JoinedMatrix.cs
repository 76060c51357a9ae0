namespace MixedLasso.Data.Matrices;

/// <summary>Columns that are stored in several ways.</summary>
/// <param name="parts">Matrices of the same rows.</param>
/// <param name="places">For each column, its part and its position there.</param>
internal sealed class JoinedMatrix(IDesignMatrix[] parts, (int Part, int Index)[] places) : IDesignMatrix
{
    public int Rows => parts[0].Rows;

    public int Columns => places.Length;

    public double StoredCells => parts.Sum(part => part.StoredCells);

    public ReadOnlySpan<double> Read(int column, int firstRow, int count, scoped ref double[] buffer) =>
        PartOf(column).Read(places[column].Index, firstRow, count, ref buffer);

    public void Gather(int column, ReadOnlySpan<int> rows, Span<double> target) =>
        PartOf(column).Gather(places[column].Index, rows, target);

    public void AddScaled(int column, double scale, Span<double> target) =>
        PartOf(column).AddScaled(places[column].Index, scale, target);

    public ColumnProduct Correlate(double[] vector) => Joined(part => part.Correlate(vector));

    public ColumnProduct Squares(double[] weights) => Joined(part => part.Squares(weights));

    public IDesignMatrix ViewRows(int[] rows) =>
        new JoinedMatrix(Array.ConvertAll(parts, part => part.ViewRows(rows)), places);

    public (int[] Rows, double[] Values)? NonZeros(int column) => PartOf(column).NonZeros(places[column].Index);

    public RowCodes? CodesOf(int column) => PartOf(column).CodesOf(places[column].Index);

    private IDesignMatrix PartOf(int column) => parts[places[column].Part];

    private ColumnProduct Joined(Converter<IDesignMatrix, ColumnProduct> prepare)
    {
        ColumnProduct[] products = Array.ConvertAll(parts, prepare);
        return (column, centre) => products[places[column].Part](places[column].Index, centre);
    }
}
