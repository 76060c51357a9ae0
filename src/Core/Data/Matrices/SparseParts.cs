namespace MixedLasso.Data.Matrices;

/// <summary>
/// The standardized columns of a term, which centring makes dense, as combinations of sparse vectors. Column j is
/// own[j] times part j, plus later[j] times the sum of the later parts, plus constant[j].
/// </summary>
internal sealed class SparseParts(
    (int[] Rows, double[] Values)[] parts,
    double[] own,
    double[] later,
    double[] constant
)
{
    /// <summary>Their rows ascend. There is a part for each column, and perhaps one more.</summary>
    public (int[] Rows, double[] Values)[] Parts => parts;

    public int Columns => own.Length;

    /// <summary>Null unless the columns are stored as sparse ones, or as the levels of one factor.</summary>
    public static SparseParts? Of(ScaledColumn[] columns)
    {
        if (columns[0].Matrix is OrthonormalLevels levels)
            return levels.AsParts();
        var parts = new (int[] Rows, double[] Values)[columns.Length];
        if (IndicatorMatrix.ColumnOfEachRow(columns) is { } codes)
            parts = Indicators(codes, columns.Length + 1)[..^1];
        for (int j = 0; j < columns.Length && parts[j].Rows is null; j++)
        {
            if (columns[j].Matrix.NonZeros(columns[j].Index) is not { } entries)
                return null;
            parts[j] = entries;
        }
        return new(
            parts,
            Array.ConvertAll(columns, column => column.Scale),
            new double[columns.Length],
            Array.ConvertAll(columns, column => -column.Centre * column.Scale)
        );
    }

    /// <summary>A part for each level, which is 1 in its rows.</summary>
    public static (int[] Rows, double[] Values)[] Indicators(int[] codes, int levels)
    {
        var counts = new int[levels];
        foreach (int code in codes)
            counts[code]++;
        (int[] Rows, double[] Values)[] parts = Array.ConvertAll(counts, count => (new int[count], new double[count]));
        for (int row = codes.Length - 1; row >= 0; row--)
        {
            int entry = --counts[codes[row]];
            parts[codes[row]].Rows[entry] = row;
            parts[codes[row]].Values[entry] = 1;
        }
        return parts;
    }

    public (double Own, double Later, double Constant) WeightsOf(int column) =>
        (own[column], later[column], constant[column]);

    /// <summary>Writes the parts' weights in a combination of the columns, and returns that of the constant.</summary>
    public double Expand(ReadOnlySpan<double> coefficients, Span<double> ofParts)
    {
        double fromEarlier = 0;
        double ofConstant = 0;
        for (int j = 0; j < own.Length; j++)
        {
            ofParts[j] = own[j] * coefficients[j] + fromEarlier;
            fromEarlier += later[j] * coefficients[j];
            ofConstant += constant[j] * coefficients[j];
        }
        ofParts[own.Length..parts.Length].Fill(fromEarlier);
        return ofConstant;
    }

    /// <summary>The transpose: from the products of a vector with the parts to those with the columns.</summary>
    public void Contract(ReadOnlySpan<double> ofParts, double ofConstant, Span<double> ofColumns)
    {
        double ofLater = parts.Length > own.Length ? ofParts[own.Length] : 0;
        for (int j = own.Length - 1; j >= 0; j--)
        {
            ofColumns[j] = own[j] * ofParts[j] + later[j] * ofLater + constant[j] * ofConstant;
            ofLater += ofParts[j];
        }
    }
}
