using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Matrices;

/// <summary>The indicator columns of a factor, held as its codes.</summary>
/// <param name="codes">Each row's level. Only the rows of a prediction may have -1, for a missing one.</param>
/// <param name="levelCount">The number of levels.</param>
/// <param name="levels">The level of each column.</param>
internal sealed class IndicatorMatrix(int[] codes, int levelCount, int[] levels)
    : CompactMatrix(codes.Length, levels.Length)
{
    /// <summary>
    /// The column that is 1 in each row, or their number if none is. Null unless they indicate different levels of one
    /// factor.
    /// </summary>
    public static int[]? ColumnOfEachRow(ScaledColumn[] columns)
    {
        int[]? codes = null;
        Dictionary<int, int> columnOfLevel = [];
        foreach ((int j, ScaledColumn column) in columns.Index())
        {
            if (column.Matrix.CodesOf(column.Index) is not { IndicatedLevel: int level } found)
                return null;
            codes ??= found.Codes;
            if (found.Codes != codes || !columnOfLevel.TryAdd(level, j))
                return null;
        }
        return Array.ConvertAll(codes!, code => columnOfLevel.GetValueOrDefault(code, columns.Length));
    }

    public override void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        for (int i = 0; i < rows.Length; i++)
            target[i] = IndicatorColumn.ValueOf(codes[rows[i]], levels[column]);
    }

    public override ColumnProduct Correlate(double[] vector) => Sums(vector, deviation => deviation);

    public override ColumnProduct Squares(double[] weights) => Sums(weights, deviation => deviation * deviation);

    public override IDesignMatrix ViewRows(int[] rows) =>
        new IndicatorMatrix(RowSelection.Gather<int>(codes, rows), levelCount, levels);

    public override RowCodes? CodesOf(int column) => new(codes, levels[column]);

    protected override void Decode(int column, int firstRow, Span<double> target)
    {
        ReadOnlySpan<int> piece = codes.AsSpan(firstRow, target.Length);
        int level = levels[column];
        for (int i = 0; i < piece.Length; i++)
            target[i] = IndicatorColumn.ValueOf(piece[i], level);
    }

    private ColumnProduct Sums(double[] vector, Func<double, double> of)
    {
        var sums = new LevelSums(codes, levelCount, vector);
        return (column, centre) =>
        {
            int level = levels[column];
            return of(1 - centre) * sums.Within[level] + of(-centre) * (sums.Before[level] + sums.After[level]);
        };
    }
}
