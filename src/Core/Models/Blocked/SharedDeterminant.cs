using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Blocked;

/// <summary>
/// log |I + A'A| and its derivative as functions of the variances alone. Most of a path and its refits barely move
/// those, so one factorization, the anchor, serves them through a Taylor expansion whose error is below the tolerance.
/// </summary>
/// <param name="random">The design.</param>
/// <param name="entries">Of Z.</param>
/// <param name="variances">The model's, which must have no residual structure.</param>
/// <param name="tolerance">Of the fit.</param>
/// <param name="workers">The threads.</param>
internal sealed class SharedDeterminant(
    BlockedDesign random,
    Matrix entries,
    VarianceParameters variances,
    double tolerance,
    Workers workers
)
{
    // Distances are relative changes in the standard deviations.
    private const double Difference = 1e-5;
    private const double Jump = 1e-3;

    // Over a shorter step, rounding would show in the change of slope.
    private const double ShortestSecant = 1e-6;

    // At a distance d from the anchor, with second derivatives from a distance h, the violation of optimality is wrong
    // by at most about (h + d / 2) d sqrt(2 effects / rows). This holds it to a quarter of the tolerance.
    private readonly double allowed =
        Math.Min(tolerance, 1e-7) / 4 / Math.Sqrt(2.0 * random.Pattern.Size / random.Pattern.Rows);

    private Point? anchor;
    private (Matrix Scale, (int Row, int Column)[] Cells, Matrix[] Changes)? curvature;

    // The step from the last anchor to this one, and the change in slope over it: fresh second derivatives along it.
    private (Matrix Step, Matrix Change)? secant;
    private int sinceJump;

    /// <summary>The anchor's factor.</summary>
    public BlockedFactor Factor => anchor!.Factor;

    /// <summary>
    /// At the present variances: the log determinant, half its derivative in Lambda, and the whitener.
    /// </summary>
    public (double Value, Matrix Slope, BlockedWhitener Whitener) Evaluate()
    {
        Matrix scale = variances.Factor.Clone();
        double distance = anchor is null ? double.PositiveInfinity : Distance(anchor.Scale, scale);
        sinceJump = distance < Jump ? sinceJump + 1 : 0;
        if (distance == 0)
            return (anchor!.Value, anchor.Slope, anchor.Factor.Whiten);
        if (curvature is var (measuredAt, cells, changes) && cells.SequenceEqual(variances.Cells))
        {
            Matrix move = Minus(scale, anchor!.Scale);
            double age = Distance(measuredAt, anchor.Scale) + Difference + distance / 2;
            if (age * distance <= allowed)
                return Expand(scale, move, SlopeChange(move, cells, changes));

            // The corrections at one lambda mostly keep their direction, which leaves little to the old derivatives.
            if (secant is var (step, change))
            {
                double share = Product(move, step, scale) / Product(step, step, scale);
                double length = Length(step, scale);
                Matrix rest = Minus(move, step * share);
                double along = Math.Abs(share) * length * (length / 2 + Difference + distance);
                if (along + age * Length(rest, scale) <= allowed)
                    return Expand(scale, move, Minus(SlopeChange(rest, cells, changes), change * -share));
            }
        }

        // Second derivatives cost a factorization for each parameter. Variances that have settled repay that, and so
        // do the last small corrections at each lambda once the old ones are far off.
        double staleness = curvature is { } known ? Distance(known.Scale, scale) : double.PositiveInfinity;
        bool hasSettled = sinceJump > 2 * variances.Cells.Length && staleness > Math.Sqrt(allowed);
        bool measures = !variances.IsSingular && (hasSettled || (distance < 5e-6 && staleness > 0.06));
        Point? last = anchor;
        Matrix[]? moved = measures ? Array.ConvertAll(variances.Cells, cell => MovedSlope(scale, cell)) : null;
        anchor = At(scale);
        secant = distance is > ShortestSecant and < 1
            ? (Minus(scale, last!.Scale), Minus(anchor.Slope, last.Slope))
            : null;
        if (moved is not null)
            Measure(anchor, moved);
        return (anchor.Value, anchor.Slope, anchor.Factor.Whiten);
    }

    private static Matrix Minus(Matrix left, Matrix right)
    {
        Matrix difference = left.Clone();
        Kernels.AddScaled(difference.Cells, -1, right.Cells);
        return difference;
    }

    private static Matrix SlopeChange(Matrix move, (int, int)[] cells, Matrix[] changes)
    {
        var total = new Matrix(move.Rows, move.Columns);
        foreach (((int row, int column), Matrix change) in cells.Zip(changes))
            Kernels.AddScaled(total.Cells, move[row, column], change.Cells);
        return total;
    }

    private Point At(Matrix scale)
    {
        BlockedFactor factor = random.Solver.Factor(random.Loadings(entries, scale), null, anchor?.Factor, workers);
        return anchor = new Point(scale, factor, factor.LogDeterminant, random.ScaleScore(entries, factor.Projected));
    }

    private Matrix MovedSlope(Matrix scale, (int Row, int Column) cell)
    {
        Matrix moved = scale.Clone();
        moved[cell.Row, cell.Column] += Difference * Unit(scale, cell.Row);
        return At(moved).Slope;
    }

    private void Measure(Point centre, Matrix[] moved)
    {
        for (int i = 0; i < moved.Length; i++)
            moved[i] = Minus(moved[i], centre.Slope) * (1 / (Difference * Unit(centre.Scale, variances.Cells[i].Row)));
        curvature = (centre.Scale, [.. variances.Cells], moved);
        sinceJump = 0;
    }

    private (double, Matrix, BlockedWhitener) Expand(Matrix scale, Matrix move, Matrix slopeChange)
    {
        Point from = anchor!;
        Matrix slope = from.Slope.Clone();
        Kernels.AddScaled(slope.Cells, 1, slopeChange.Cells);
        double value = from.Value + Kernels.Dot(move.Cells, from.Slope.Cells) + Kernels.Dot(move.Cells, slope.Cells);
        return (value, slope, from.Factor.Near(random.Loadings(entries, scale)));
    }

    private double Distance(Matrix from, Matrix to) => Length(Minus(to, from), to);

    private double Length(Matrix move, Matrix scale)
    {
        double largest = 0;
        for (int cell = 0; cell < move.Cells.Length; cell++)
        {
            if (move.Cells[cell] != 0)
                largest = Math.Max(largest, Math.Abs(move.Cells[cell]) / Unit(scale, cell / scale.Columns));
        }
        return largest;
    }

    /// <summary>Of two moves, in relative terms.</summary>
    private double Product(Matrix left, Matrix right, Matrix scale) =>
        Enumerable
            .Range(0, scale.Rows)
            .Sum(effect => Kernels.Dot(left.Row(effect), right.Row(effect)) / Math.Pow(Unit(scale, effect), 2));

    /// <summary>The standard deviation of an effect, given the earlier ones.</summary>
    private double Unit(Matrix scale, int effect) => Math.Abs(scale[effect, variances.PivotOf(effect)]);

    private sealed record Point(Matrix Scale, BlockedFactor Factor, double Value, Matrix Slope);
}
