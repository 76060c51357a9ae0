using MixedLasso.Numerics;

namespace MixedLasso.Data.Matrices;

/// <summary>
/// What <see cref="Orthonormalizer"/> makes of a factor's indicators, in closed form and still held as codes. Once the
/// intercept and the earlier levels are regressed out, a level's column is a weighted Helmert contrast: zero in the
/// earlier levels, one value in its own, and another in all the rest. Below its diagonal, L then has rank one.
/// </summary>
internal sealed class OrthonormalLevels : CompactMatrix, ITermFactor
{
    // Each row's column, or the number of columns if its level has none.
    private readonly int[] codes;

    // A column's value in its own level, and in the later ones.
    private readonly double[] inLevel;
    private readonly double[] inRest;

    // L[j, j] is diagonal[j], and below that L[i, j] is loadings[i] * inRest[j].
    private readonly double[] diagonal;
    private readonly double[] loadings;

    private OrthonormalLevels(int[] codes, ScaledColumn[] indicators, bool centred, double[] weights)
        : base(codes.Length, indicators.Length)
    {
        this.codes = codes;
        inLevel = new double[Columns];
        inRest = new double[Columns];
        diagonal = new double[Columns];
        loadings = new double[Columns];
        var sums = new LevelSums(codes, Columns + 1, weights);
        for (int j = 0; j < Columns; j++)
        {
            double weight = sums.Within[j];
            double rest = sums.After[j];
            loadings[j] = indicators[j].Scale * weight / Rows;
            if (loadings[j] == 0)
                continue;

            // The shares of the indicator's squares that are left by the earlier columns, and by centring alone.
            double left = centred ? rest / (weight + rest) : 1;
            double whole = centred ? (sums.Before[j] + rest) / Rows : 1;
            if (!(left > Cholesky.Collinear * whole))
                continue;
            double norm = Math.Sqrt(weight * left / Rows);
            inLevel[j] = left / norm;
            inRest[j] = centred ? -weight / (weight + rest) / norm : 0;
            diagonal[j] = indicators[j].Scale * norm;
        }
    }

    public ScaledColumn[] Orthonormal =>
        [.. diagonal.Select((pivot, j) => new ScaledColumn(this, j, 0, pivot == 0 ? 0 : 1))];

    /// <summary>Null unless the columns indicate different levels of one factor.</summary>
    /// <param name="columns">Of one term.</param>
    /// <param name="centred">Whether they are centred at their weighted means. Otherwise their centres are 0.</param>
    /// <param name="weights">Of the rows.</param>
    public static OrthonormalLevels? Of(ScaledColumn[] columns, bool centred, RowWeights weights) =>
        IndicatorMatrix.ColumnOfEachRow(columns) is { } codes ? new(codes, columns, centred, weights.Values) : null;

    public SparseParts AsParts() =>
        new(SparseParts.Indicators(codes, Columns + 1), inLevel, inRest, new double[Columns]);

    public override void Gather(int column, ReadOnlySpan<int> rows, Span<double> target)
    {
        ReadOnlySpan<double> values = [0, inLevel[column], inRest[column]];
        for (int i = 0; i < rows.Length; i++)
            target[i] = values[1 + Math.Sign(codes[rows[i]] - column)];
    }

    public override ColumnProduct Correlate(double[] vector) => Sums(vector, deviation => deviation);

    public override ColumnProduct Squares(double[] weights) => Sums(weights, deviation => deviation * deviation);

    public void Unmix(Span<double> coefficients)
    {
        double later = 0;
        for (int j = Columns - 1; j >= 0; j--)
        {
            coefficients[j] = diagonal[j] == 0 ? 0 : (coefficients[j] - inRest[j] * later) / diagonal[j];
            later += loadings[j] * coefficients[j];
        }
    }

    public void Mix(Span<double> coefficients)
    {
        double later = 0;
        for (int j = Columns - 1; j >= 0; j--)
        {
            double given = coefficients[j];
            coefficients[j] = diagonal[j] * given + inRest[j] * later;
            later += loadings[j] * given;
        }
    }

    protected override void Decode(int column, int firstRow, Span<double> target)
    {
        // A table and not a branch, because the rows' levels come in no order.
        ReadOnlySpan<double> values = [0, inLevel[column], inRest[column]];
        ReadOnlySpan<int> piece = codes.AsSpan(firstRow, target.Length);
        for (int i = 0; i < piece.Length; i++)
            target[i] = values[1 + Math.Sign(piece[i] - column)];
    }

    private ColumnProduct Sums(double[] vector, Func<double, double> of)
    {
        var sums = new LevelSums(codes, Columns + 1, vector);
        return (j, centre) =>
            of(-centre) * sums.Before[j]
            + of(inLevel[j] - centre) * sums.Within[j]
            + of(inRest[j] - centre) * sums.After[j];
    }
}
