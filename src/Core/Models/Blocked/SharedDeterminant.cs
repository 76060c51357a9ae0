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

    // At a distance d from the anchor, with second derivatives from a distance h, the violation of optimality is wrong
    // by at most about (h + d / 2) d sqrt(2 effects / rows). This holds it to a quarter of the tolerance.
    private readonly double allowed =
        Math.Min(tolerance, 1e-7) / 4 / Math.Sqrt(2.0 * random.Pattern.Size / random.Pattern.Rows);

    private Point? anchor;
    private (Matrix Scale, (int Row, int Column)[] Cells, Matrix[] Changes)? curvature;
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
            if ((Distance(measuredAt, anchor!.Scale) + Difference + distance / 2) * distance <= allowed)
                return Expand(anchor, scale, cells, changes);
        }

        // Second derivatives cost a factorization for each parameter. Variances that have settled repay that, and so
        // do the last small corrections at each lambda once the old ones are far off.
        double staleness = curvature is { } known ? Distance(known.Scale, scale) : double.PositiveInfinity;
        bool hasSettled = sinceJump > 2 * variances.Cells.Length && staleness > Math.Sqrt(allowed);
        bool measures = !variances.IsSingular && (hasSettled || (distance < 5e-6 && staleness > 0.06));
        Matrix[]? moved = measures ? Array.ConvertAll(variances.Cells, cell => MovedSlope(scale, cell)) : null;
        anchor = At(scale);
        if (moved is not null)
            Measure(anchor, moved);
        return (anchor.Value, anchor.Slope, anchor.Factor.Whiten);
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
        {
            Kernels.AddScaled(moved[i].Cells, -1, centre.Slope.Cells);
            moved[i] *= 1 / (Difference * Unit(centre.Scale, variances.Cells[i].Row));
        }
        curvature = (centre.Scale, [.. variances.Cells], moved);
        sinceJump = 0;
    }

    private (double, Matrix, BlockedWhitener) Expand(Point from, Matrix scale, (int, int)[] cells, Matrix[] changes)
    {
        Matrix move = scale.Clone();
        Kernels.AddScaled(move.Cells, -1, from.Scale.Cells);
        Matrix slope = from.Slope.Clone();
        foreach (((int row, int column), Matrix change) in cells.Zip(changes))
            Kernels.AddScaled(slope.Cells, move[row, column], change.Cells);
        double value = from.Value + Kernels.Dot(move.Cells, from.Slope.Cells) + Kernels.Dot(move.Cells, slope.Cells);
        return (value, slope, from.Factor.Near(random.Loadings(entries, scale)));
    }

    private double Distance(Matrix from, Matrix to)
    {
        double largest = 0;
        for (int cell = 0; cell < to.Cells.Length; cell++)
        {
            if (to.Cells[cell] != from.Cells[cell])
                largest = Math.Max(largest, Math.Abs(to.Cells[cell] - from.Cells[cell]) / Unit(to, cell / to.Columns));
        }
        return largest;
    }

    /// <summary>The standard deviation of an effect, given the earlier ones.</summary>
    private double Unit(Matrix scale, int effect) => Math.Abs(scale[effect, variances.PivotOf(effect)]);

    private sealed record Point(Matrix Scale, BlockedFactor Factor, double Value, Matrix Slope);
}
