using MixedLasso.Data.Designs;

namespace MixedLasso.Solvers;

/// <summary>
/// A direction of the coefficients that takes some rows to a perfect fit and moves no other row. The likelihood rises
/// along it for ever, towards that of the other rows alone (Geyer 2009).
/// </summary>
/// <param name="Columns">The design columns that were examined, ascending. Vectors are over these.</param>
/// <param name="Direction">In standardized coefficients.</param>
/// <param name="Rows">All the rows that such a direction can move, with the change in their linear predictor.</param>
/// <param name="Undetermined">A basis of the directions about which the other rows say nothing.</param>
/// <param name="Held">A column for each of those. Holding these still leaves a fit with one solution.</param>
/// <param name="Collinear">Columns that earlier ones explain in every row. They take no part.</param>
/// <param name="IsComplete">Whether no row is left.</param>
/// <param name="MayBeChance">
/// Whether next to no rows are left, and there are few events a column. Noise does that on most paths, and the perfect
/// fit would then beat every honest one.
/// </param>
internal sealed record Separation(
    int[] Columns,
    double[] Direction,
    (int Row, double Slope)[] Rows,
    double[][] Undetermined,
    int[] Held,
    int[] Collinear,
    bool IsComplete,
    bool MayBeChance
)
{
    /// <summary>
    /// The size of linear predictor that stands for infinity. Even the root of such a mean, which is what a working
    /// correlation sees, is lost in rounding.
    /// </summary>
    private const double Far = 60;

    /// <summary>Where the linear predictor has no natural unit: the origin and the unit of that size.</summary>
    public (double Origin, double Unit) Scale { get; init; } = (0, 1);

    /// <summary>The multiple of <see cref="Direction"/> that takes the last of the rows to its limit.</summary>
    public double DistanceToLimit(double[] linear) =>
        Rows.Max(row => (LimitAlong(row.Slope) - linear[row.Row]) / row.Slope);

    public void Impose(double[] linear)
    {
        foreach ((int row, double slope) in Rows)
            linear[row] = LimitAlong(slope);
    }

    /// <summary><see cref="Undetermined"/> in the data's units, over some columns that include these.</summary>
    public double[][] InDataUnits(StackedDesign scale, int[] columns) =>
        Array.ConvertAll(Undetermined, direction =>
        {
            var moves = new double[columns.Length];
            foreach ((int column, double move) in Columns.Zip(direction))
                moves[Array.BinarySearch(columns, column)] = move;
            scale.ToDataUnits(columns, moves);
            return moves;
        });

    /// <summary>The columns whose coefficients, in the data's units, the other rows do not determine.</summary>
    public int[] Infinite(StackedDesign scale, int[] columns)
    {
        var infinite = new SortedSet<int>();
        foreach (double[] moves in InDataUnits(scale, columns))
        {
            double Size(int i) =>
                Math.Abs(moves[i]) * (scale.DeviationOf(columns[i]) is > 0 and var deviation ? deviation : 1);
            double largest = Enumerable.Range(0, moves.Length).Max(Size);
            infinite.UnionWith(columns.Where((_, i) => Size(i) > 1e-7 * largest));
        }
        return [.. infinite];
    }

    private double LimitAlong(double slope) => Scale.Origin + Math.CopySign(Far * Scale.Unit, slope);
}
