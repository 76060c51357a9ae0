using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Integration;
using MathNet.Numerics.RootFinding;
using MixedLasso.Responses;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>A new response whose linear predictor is normal.</summary>
/// <param name="response">Its distribution given that predictor.</param>
/// <param name="arguments">That distribution's parameters.</param>
/// <param name="weight">The row's.</param>
/// <param name="linear">The predictor's mean.</param>
/// <param name="deviation">The predictor's standard deviation.</param>
internal sealed class PredictiveDistribution(
    IResponse response,
    double[] arguments,
    double weight,
    double linear,
    double deviation
)
{
    private const double Reach = 6.5;
    private const double Settled = 1e-9;

    private static readonly GaussLegendreRule Rule = new(0, 1, 40);

    /// <summary>The least value with at least this probability at or below it. NaN if there is no valid mean.</summary>
    public double Quantile(double probability)
    {
        double spread = Math.Sqrt(response.Variance(linear, arguments) / weight);
        if (!double.IsNormal(spread))
            return double.NaN;
        double spacing = response.Spacing(weight);
        double centre = response.Link.MeanAt(linear);
        if (spacing > 0)
            centre = spacing * Math.Round(centre / spacing);
        double Excess(double value) => Cumulative(value) - probability;

        // Doubling steps bracket the quantile, and stay on the grid of a discrete response.
        bool isBelow = Excess(centre) >= 0;
        double step = (isBelow ? -1 : 1) * (spacing > 0 ? spacing * Math.Ceiling(spread / spacing) : spread);
        double near = centre;
        for (; Excess(near + step) >= 0 == isBelow; step *= 2)
        {
            near += step;
            if (Math.Abs(step) > 1e30 * spread)
                return Math.CopySign(double.PositiveInfinity, step);
        }
        (double below, double above) = isBelow ? (near + step, near) : (near, near + step);
        return spacing > 0 ? OnGrid(Excess, below, above, spacing) : Root(Excess, below, above);
    }

    private static double OnGrid(Func<double, double> excess, double below, double above, double spacing)
    {
        (double low, double high) = (Math.Round(below / spacing), Math.Round(above / spacing));
        for (double middle; (middle = Math.Floor((low + high) / 2)) > low && middle < high;)
            (low, high) = excess(middle * spacing) >= 0 ? (low, middle) : (middle, high);
        return high / Math.Round(1 / spacing);
    }

    private double Root(Func<double, double> excess, double below, double above)
    {
        const double Accuracy = 1e-10;
        double At(double share) => below + share * (above - below);
        Brent.TryFindRoot(share => excess(At(share)), 0, 1, Accuracy, 200, out double root);

        // A quantile within rounding of the edge of the response's range must not land outside it.
        return Cumulative(At(root)) switch
        {
            <= 0 => At(root + 2 * Accuracy),
            >= 1 => At(root - 2 * Accuracy),
            _ => At(root),
        };
    }

    // The integrand falls from 1 to 0, and may do so abruptly. The rule covers only the stretch in which it does.
    private double Cumulative(double value)
    {
        double Given(double score) =>
            response.Link.MeanNear(linear, score * deviation) is var mean && double.IsFinite(mean)
                ? response.Cumulative(value, mean, arguments, weight)
                : mean > 0 ? 0 : 1;
        double first = Given(-Reach);
        double last = Given(Reach);
        if (first - last < Settled)
            return Given(0);
        double start = first > 1 - Settled ? Edge(score => Given(score) > 1 - Settled, -Reach, Reach) : -Reach;
        double end = last < Settled ? Edge(score => Given(score) < Settled, Reach, start) : Reach;
        double sum = 0;
        for (int i = 0; i < Rule.Order; i++)
        {
            double score = start + (end - start) * Rule.GetAbscissa(i);
            sum += Rule.GetWeight(i) * Given(score) * Math.Exp(-score * score / 2);
        }
        return Normal.CDF(0, 1, start) * first
            + (end - start) * sum * Constants.InvSqrt2Pi
            + Normal.CDF(0, 1, -end) * last;
    }

    /// <summary>A point that still holds, near the last that does on the way from inside to outside.</summary>
    private static double Edge(Func<double, bool> holds, double inside, double outside)
    {
        for (int step = 0; step < 10; step++)
        {
            double middle = (inside + outside) / 2;
            (inside, outside) = holds(middle) ? (middle, outside) : (inside, middle);
        }
        return inside;
    }
}
