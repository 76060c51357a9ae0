using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>Decides from the design and the responses alone whether a set of columns has a finite fit.</summary>
/// <param name="design">The standardized columns.</param>
/// <param name="sides">
/// For each row, -1 or 1 if its density keeps rising as its linear predictor runs to that infinity, and otherwise 0.
/// </param>
/// <param name="workers">The threads.</param>
internal sealed class SeparationFinder(ScaledColumn[] design, int[] sides, Workers workers)
{
    private const int SampledRowsPerColumn = 8;

    // A row that moves by less than this share of its length stays where it is.
    private const double Still = 1e-7;

    private readonly bool canSeparate = sides.ContainsAnyExcept(0);
    private HashSet<int> cleared = [];
    private int fewestNotCleared = int.MaxValue;
    private Separation? last;

    /// <inheritdoc cref="Separation.Scale"/>
    public (double Origin, double Unit) Scale { get; init; } = (0, 1);

    /// <summary>Whether the rarer outcome has fewer than five rows for each of so many columns.</summary>
    public bool HasFewEvents(int columns) =>
        Math.Min(sides.AsSpan().Count(-1), sides.Length - sides.AsSpan().Count(-1)) < 5 * columns;

    /// <summary>Whether the coefficients behind a linear predictor move every row towards its side.</summary>
    public bool SeparatesAll(double[] linear, double[] offset)
    {
        for (int row = 0; row < sides.Length; row++)
        {
            if (!(sides[row] * (linear[row] - offset[row]) > Still))
                return false;
        }
        return true;
    }

    /// <summary>Null if the columns, which ascend, have a finite fit.</summary>
    /// <param name="columns">The set to decide.</param>
    /// <param name="upcoming">Columns that later sets are likely to hold, the likeliest first.</param>
    public Separation? Find(int[] columns, IEnumerable<int>? upcoming = null)
    {
        if (!canSeparate || cleared.IsSupersetOf(columns))
            return null;
        if (last?.Columns.SequenceEqual(columns) == true)
            return last;

        // Every subset of a set with a finite fit has one too, so a few larger sets settle most paths.
        int[] larger = [.. columns.Union(upcoming ?? []).Take(Math.Max(64, 2 * columns.Length))];
        if (larger.Length < fewestNotCleared)
        {
            if (IsClearedBySample(larger))
            {
                cleared = [.. larger];
                return null;
            }
            fewestNotCleared = larger.Length;
        }
        if (Search(columns) is { } separation)
            return last = separation;
        cleared = [.. columns];
        return null;
    }

    // More rows only add constraints, so rows that determine every coefficient and do not separate speak for all.
    private bool IsClearedBySample(int[] columns)
    {
        int[] varying = Array.FindAll(columns, column => design[column].Scale != 0);
        int[] sample =
        [
            .. Enumerable
                .Range(0, sides.Length)
                .GroupBy(row => sides[row])
                .Select(rows => rows.ToArray())
                .SelectMany(rows =>
                    rows.Where((_, i) => i % (1 + rows.Length / (50 + SampledRowsPerColumn * varying.Length)) == 0)
                ),
        ];
        (Matrix values, _, Cholesky whole) = Standardized(varying, sample);
        return whole.Rank == varying.Length && Separate(values, whole, RowSelection.Gather<int>(sides, sample)) is null;
    }

    private Separation? Search(int[] columns)
    {
        int[] rows = [.. Enumerable.Range(0, sides.Length)];
        (Matrix values, double[] units, Cholesky whole) = Standardized(columns, rows);
        if (Separate(values, whole, sides) is not var (rough, moved))
            return null;

        // The direction is rebuilt from the null space of the other rows, so that rounding does not move them.
        (int Column, double[] Vector)[] undetermined = NullSpace(values, whole, [.. rows.Except(moved)]);
        var direction = new double[columns.Length];
        foreach ((int column, double[] vector) in undetermined)
            Kernels.AddScaled(direction, rough[column], vector);
        (int Row, double Slope)[] slopes = Array.ConvertAll(moved, row =>
            (row, Kernels.Dot(values.Row(row), direction))
        );
        if (!Array.TrueForAll(slopes, row => row.Slope * sides[row.Row] > 0))
            return null;
        double[] Rescaled(double[] vector) => [.. vector.Zip(units, (value, unit) => value * unit)];
        return new Separation(
            columns,
            Rescaled(direction),
            slopes,
            Array.ConvertAll(undetermined, free => Rescaled(free.Vector)),
            Array.ConvertAll(undetermined, free => columns[free.Column]),
            [.. columns.Where((_, j) => whole.IsDropped(j))],
            moved.Length == rows.Length,
            rows.Length - moved.Length < 2 * columns.Length && HasFewEvents(columns.Length)
        )
        {
            Scale = Scale,
        };
    }

    /// <summary>A direction that moves as many rows as can be moved, and those rows. Null if none can.</summary>
    private (double[] Direction, int[] Rows)? Separate(Matrix values, Cholesky whole, int[] rowSides)
    {
        int[] rows = [.. Enumerable.Range(0, values.Rows)];
        (int Column, double[] Vector)[] allowed = NullSpace(values, whole, Array.FindAll(rows, i => rowSides[i] == 0));
        if (allowed.Length == 0)
            return null;
        Matrix moves = Moves(values, rowSides, allowed);
        int[] open = Array.FindAll(rows, row => moves.Row(row).ContainsAnyExcept(0.0));
        List<int> moved = [];
        var combined = new double[allowed.Length];
        while (open.Length > 0 && ConeProjection.CommonDirection(moves, open, workers) is { } next)
        {
            ILookup<bool, int> byMove = open.ToLookup(row => Kernels.Dot(moves.Row(row), next) > Still);
            if (!byMove[true].Any())
                break;

            // The new direction may pull earlier rows back, so its share leaves them half of their lead.
            double share = 1;
            foreach (int row in moved)
            {
                if (Kernels.Dot(moves.Row(row), next) is < 0 and var pull)
                    share = Math.Min(share, Kernels.Dot(moves.Row(row), combined) / -pull / 2);
            }
            Kernels.AddScaled(combined, share, next);
            moved.AddRange(byMove[true]);
            open = [.. byMove[false]];
        }
        var direction = new double[values.Columns];
        for (int k = 0; k < allowed.Length; k++)
            Kernels.AddScaled(direction, combined[k], allowed[k].Vector);
        return moved.Count == 0 ? null : (direction, [.. moved.Order()]);
    }

    /// <summary>How each row moves towards its side along each allowed vector, scaled to length 1, or 0.</summary>
    private static Matrix Moves(Matrix values, int[] rowSides, (int Column, double[] Vector)[] allowed)
    {
        var moves = new Matrix(values.Rows, allowed.Length);
        double[] lengths = Array.ConvertAll(allowed, free => Kernels.Norm(free.Vector));
        bool unconstrained = allowed.Length == values.Columns;
        for (int row = 0; row < values.Rows; row++)
        {
            if (rowSides[row] == 0)
                continue;
            Span<double> move = moves.Row(row);
            double rounding = Still * Kernels.Norm(values.Row(row));
            for (int k = 0; k < allowed.Length; k++)
            {
                move[k] = unconstrained ? values[row, k] : Kernels.Dot(values.Row(row), allowed[k].Vector);
                move[k] = Math.Abs(move[k]) > rounding * lengths[k] || unconstrained ? move[k] : 0;
            }
            if (Kernels.Norm(move) is > 0 and var length)
                Kernels.CentreAndScale(move, 0, rowSides[row] / length, move);
        }
        return moves;
    }

    /// <summary>
    /// The vectors that leave some rows where they are, apart from those that move no row at all. Each is 1 in its own
    /// column, and 0 in those of the others.
    /// </summary>
    private (int Column, double[] Vector)[] NullSpace(Matrix values, Cholesky whole, int[] rows)
    {
        Cholesky factor = FactorOf(values, rows, whole.IsDropped);
        return
        [
            .. Enumerable
                .Range(0, values.Columns)
                .Where(j => factor.IsDropped(j) && !whole.IsDropped(j))
                .Select(j => (j, factor.NullVector(j))),
        ];
    }

    private Cholesky FactorOf(Matrix values, int[] rows, Func<int, bool> isLeftOut)
    {
        var columns = new double[values.Columns][];
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j] = isLeftOut(j) ? new double[rows.Length] : Array.ConvertAll(rows, row => values[row, j]);

            // The factor judges a column by its own length, so it would take mere rounding for a column.
            if (Kernels.SumOfSquares(columns[j]) < 1e-20 * values.Rows)
                Array.Clear(columns[j]);
        }
        var factor = new Cholesky(columns.Length);
        if (rows.Length > 0)
            CrossProduct.AddLower(columns, 0, columns.Length, rows.Length, factor.Lower, workers);
        factor.Factor(columns.Length, workers: workers);
        return factor;
    }

    /// <summary>Some rows of some columns, each times its unit to a mean square of 1, and the factor of X'X.</summary>
    private (Matrix Values, double[] Units, Cholesky Factor) Standardized(int[] columns, int[] rows)
    {
        var values = new Matrix(rows.Length, columns.Length);
        var units = new double[columns.Length];
        var column = new double[rows.Length];
        for (int j = 0; j < columns.Length; j++)
        {
            design[columns[j]].Gather(rows, column);
            units[j] = Kernels.Norm(column) is > 0 and var length ? Math.Sqrt(rows.Length) / length : 0;
            for (int i = 0; i < rows.Length; i++)
                values[i, j] = column[i] * units[j];
        }
        return (values, units, FactorOf(values, [.. Enumerable.Range(0, rows.Length)], _ => false));
    }
}
