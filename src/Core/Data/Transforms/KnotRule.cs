using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Transforms;

/// <summary>Places the knots of bs() and ns(): the lower boundary, the interior knots and the upper boundary.</summary>
/// <param name="Count">The number of interior knots.</param>
/// <param name="Interior">Null for equally spaced quantiles of the values within the boundaries.</param>
/// <param name="Boundaries">Null for the range of the values.</param>
internal sealed record KnotRule(int Count, double[]? Interior, double[]? Boundaries)
{
    public bool Learns => Boundaries is null || (Interior is null && Count > 0);

    public double[] Place(double[] values, string label)
    {
        (double low, double high) = ((Boundaries ?? values).Min(), (Boundaries ?? values).Max());
        if (low == high)
        {
            string cause = Boundaries is null ? "its variable is constant" : "its 'Boundary.knots' are equal";
            throw new InputException($"{label} has no curve to fit, because {cause}.");
        }
        double[] interior = Interior ?? Quantiles(Array.FindAll(values, value => value >= low && value <= high), label);
        double[] knots = [low, .. interior.Order(), high];
        if (Accepts(knots))
            return knots;
        string range = $"strictly between {NumericColumn.Label(low)} and {NumericColumn.Label(high)}";
        throw new InputException(
            Interior is null
                ? $"The knots of {label} must lie {range}, but so many values are at one end that a quantile is too. "
                    + "Use a smaller 'df', or give 'knots'."
                : $"The knots of {label} must lie {range}."
        );
    }

    /// <summary>Interior knots may repeat, as the quantiles of a few visit times do.</summary>
    public bool Accepts(double[] knots) =>
        knots.Length == Count + 2 && knots[0] < knots[1] && knots[^2] < knots[^1] && knots.SequenceEqual(knots.Order());

    // Hyndman and Fan's seventh definition, which is R's default.
    private double[] Quantiles(double[] inside, string label)
    {
        if (Count > 0 && inside.Length == 0)
            throw new InputException($"{label} has no value between its 'Boundary.knots'.");
        Array.Sort(inside);
        double Quantile(int k)
        {
            (long below, long remainder) = Math.DivRem((inside.Length - 1L) * k, Count + 1);
            return remainder == 0
                ? inside[below]
                : inside[below] + (inside[below + 1] - inside[below]) * remainder / (Count + 1);
        }
        return [.. Enumerable.Range(1, Count).Select(Quantile)];
    }
}
