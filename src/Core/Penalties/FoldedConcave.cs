namespace MixedLasso.Penalties;

/// <summary>
/// A penalty whose slope is lambda up to the size <paramref name="bend"/> * lambda, and falls in a straight line to
/// zero at <paramref name="flat"/> * lambda. SCAD bends at 1 and MCP at 0.
/// </summary>
internal sealed class FoldedConcave(double bend, double flat) : IPenalty
{
    public static FoldedConcave Scad { get; } = new(1, 3.7);

    public static FoldedConcave Mcp { get; } = new(0, 3);

    public double Value(double size, double lambda)
    {
        double reached = Math.Min(size, flat * lambda);
        double bent = Math.Max(0, reached - bend * lambda);
        return lambda * reached - bent * bent / (2 * (flat - bend));
    }

    public double Slope(double size, double lambda) => Math.Clamp((flat * lambda - size) / (flat - bend), 0, lambda);

    public double Curvature(double size, double lambda) =>
        size > bend * lambda && size < flat * lambda ? -1 / (flat - bend) : 0;

    // A column with little curvature makes the problem non-convex, so the best point of each piece is compared.
    public double Shrink(double target, double curvature, double lambda)
    {
        double net = curvature - 1 / (flat - bend);
        if (net > 0)
        {
            double soft = Math.Max(0, target - lambda / curvature);
            return soft <= bend * lambda ? soft
                : target >= flat * lambda ? target
                : Math.Max(0, (curvature * target - flat * lambda / (flat - bend)) / net);
        }
        double small = Math.Clamp(target - lambda / curvature, 0, bend * lambda);
        double large = Math.Max(target, flat * lambda);
        double Objective(double size) => curvature * (size - target) * (size - target) / 2 + Value(size, lambda);
        return Objective(small) <= Objective(large) ? small : large;
    }
}
