using System.Numerics;
using System.Numerics.Tensors;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>
/// The log odds of category k + 1 against k are the predictor less threshold k. This is an
/// exponential family in a category's rank, so its derivatives are the rank's central moments.
/// </summary>
internal sealed class AdjacentCategories : OrderedCategories
{
    private AdjacentCategories(ResponseSample sample)
        : base(sample) => Parameters = [.. TypicalParameters(sample).Select(ResponseParameter.Free)];

    public static ResponseKind Kind { get; } =
        KindOf(
            "adjacent",
            "ordered categories, by the odds of each against the next. The fit has thresholds in place of an intercept",
            ["logit"],
            (_, sample) => new AdjacentCategories(sample)
        );

    public override ResponseParameter[] Parameters { get; }

    public override bool HasExpectedInformation => true;

    public override void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    )
    {
        // Logs of the odds against the first category, and then probabilities.
        Span<Vector<double>> chances = stackalloc Vector<double>[Values.Length];
        Vector<double> largest = default;
        Vector<double> observed = default;
        Vector<double> rank = default;
        for (int j = 0; j < Values.Length - 1; j++)
        {
            Vector<double> step = row.Linear - (j < FirstFree ? default : arguments[j - FirstFree]);
            chances[j + 1] = chances[j] + step;
            largest = Vector.Max(largest, chances[j + 1]);
            observed += Above(row.Response, j) * step;
            rank += Above(row.Response, j);
        }
        Vector<double> total = default;
        foreach (ref Vector<double> chance in chances)
        {
            chance = Vector.Exp(Vector.Max(chance - largest, Of(-Link.Bound)));
            total += chance;
        }

        // Measured from the observed rank, so that a near-certain row keeps the digits of its score.
        Vector<double> mean = default;
        for (int k = 0; k < chances.Length; k++)
        {
            chances[k] /= total;
            mean += chances[k] * (Of(k) - rank);
        }
        Vector<double> variance = default;
        Vector<double> skew = default;
        for (int k = 0; k < chances.Length; k++)
        {
            Vector<double> deviation = Of(k) - rank - mean;
            variance += chances[k] * deviation * deviation;
            skew += chances[k] * deviation * deviation * deviation;
        }
        Vector<double> weight = row.Weight;
        row.Score = -weight * mean;
        row.Observed = weight * variance;
        row.Expected = row.Observed;
        row.CurvatureSlope = weight * skew;
        row.Variance = variance;
        row.Slope = One;
        if (!withKernel)
            return;
        row.Kernel = weight * (observed - largest - Vector.Log(total));
        ArgumentDerivatives tail = default;
        for (int j = Values.Length - 2; j >= FirstFree && !further.IsEmpty; j--)
        {
            Vector<double> mass = weight * chances[j + 1];
            Vector<double> deviation = Of(j + 1) - rank - mean;
            tail.Kernel += mass;
            tail.Score += mass * deviation;
            tail.Curvature += mass * (variance - deviation * deviation);
            further[j - FirstFree] = tail with { Kernel = tail.Kernel - weight * Above(row.Response, j) };
        }
    }

    public override double[] Thresholds(ReadOnlySpan<double> parameters) => [.. new double[FirstFree], .. parameters];

    public override double[] ParametersOf(double[] thresholds) => thresholds;

    public override double[] Probabilities(double linear, ReadOnlySpan<double> parameters)
    {
        var chances = new double[Values.Length];
        foreach ((int j, double threshold) in Thresholds(parameters).Index())
            chances[j + 1] = chances[j] + linear - threshold;
        TensorPrimitives.Subtract(chances, chances.Max(), chances);
        TensorPrimitives.SoftMax<double>(chances, chances);
        return chances;
    }

    protected override double[] NullThresholds(ResponseSample sample)
    {
        double[] shares = Array.ConvertAll(Values, category => sample.Share(value => value == category));
        return [.. shares.Zip(shares[1..], (share, next) => Math.Log(share / next))];
    }
}
