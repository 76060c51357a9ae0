namespace MixedLasso.Numerics;

/// <summary>A B-spline basis. Part of the saved model.</summary>
/// <param name="Knots">The lower boundary, the interior knots, which may repeat, and the upper one, ascending.</param>
/// <param name="Degree">3 for a cubic.</param>
internal sealed record BSpline(double[] Knots, int Degree)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public int Size => Knots.Length - 1 + Degree;

    /// <summary>
    /// A column per function. Beyond the boundaries each goes on as a straight line, or else as its last polynomial.
    /// </summary>
    public double[][] Evaluate(ReadOnlySpan<double> points, bool straightTails = true)
    {
        var columns = new double[Size][];
        for (int j = 0; j < Size; j++)
            columns[j] = new double[points.Length];
        double[] values = new double[Degree + 1];
        for (int row = 0; row < points.Length; row++)
        {
            if (!double.IsFinite(points[row]))
            {
                for (int j = 0; j < Size; j++)
                    columns[j][row] = points[row];
                continue;
            }
            double inside = Math.Clamp(points[row], Knots[0], Knots[^1]);
            double beyond = straightTails ? points[row] - inside : 0;
            int found = Array.BinarySearch(Knots, inside);
            int interval = Math.Min(found < 0 ? ~found - 1 : found, Knots.Length - 2);
            while (interval < Knots.Length - 2 && Knots[interval + 1] == inside)
                interval++;
            Local(straightTails ? inside : points[row], interval, values);
            if (beyond != 0)
            {
                // At a boundary only the two outermost functions have a slope.
                double rise = Degree * Math.Abs(beyond) / (Knots[interval + 1] - Knots[interval]);
                values[beyond < 0 ? 0 : Degree] += rise;
                values[beyond < 0 ? 1 : Degree - 1] -= rise;
            }
            for (int k = 0; k <= Degree; k++)
                columns[interval + k][row] = values[k];
        }
        return columns;
    }

    /// <summary>The coefficients of the line from 0 at the lower boundary to 1 at the upper.</summary>
    public double[] Line() => Integrate([.. Enumerable.Repeat(1 / (Knots[^1] - Knots[0]), Size - 1)]);

    /// <summary>The coefficients of an integral from the lower boundary, given those of one degree less.</summary>
    public double[] Integrate(double[] derivative)
    {
        double Knot(int index) => Knots[Math.Clamp(index, 0, Knots.Length - 1)];
        var coefficients = new double[Size];
        for (int j = 1; j < Size; j++)
            coefficients[j] = coefficients[j - 1] + derivative[j - 1] * (Knot(j) - Knot(j - Degree)) / Degree;
        return coefficients;
    }

    // The Cox-de Boor recursion for the functions that are not zero on one interval. The boundaries repeat.
    private void Local(double x, int interval, double[] values)
    {
        double Knot(int offset) => Knots[Math.Clamp(interval + offset, 0, Knots.Length - 1)];
        values[0] = 1;
        for (int order = 1; order <= Degree; order++)
        {
            double carried = 0;
            for (int k = 0; k < order; k++)
            {
                double right = Knot(k + 1);
                double left = Knot(k + 1 - order);
                double share = values[k] / (right - left);
                values[k] = carried + (right - x) * share;
                carried = (x - left) * share;
            }
            values[order] = carried;
        }
    }
}
