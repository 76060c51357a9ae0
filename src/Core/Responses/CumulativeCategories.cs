using System.Numerics;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>
/// McCullagh's (1980) model: P(Y &lt;= k) = F(threshold k - predictor). The parameters are the first threshold and then
/// the gaps, which keeps the thresholds in order.
/// </summary>
internal sealed class CumulativeCategories : OrderedCategories
{
    private readonly Link distribution;

    private CumulativeCategories(Link link, ResponseSample sample)
        : base(sample)
    {
        distribution = link;
        ResponseParameter Parameter(double typical, int i) =>
            i + FirstFree == 0 ? ResponseParameter.Free(typical) : ResponseParameter.Gap(typical);
        Parameters = [.. TypicalParameters(sample).Select(Parameter)];
    }

    public static ResponseKind Kind { get; } =
        KindOf(
            "ordinal",
            "ordered categories, by cumulative probabilities: proportional odds under the logit. "
                + "The fit has thresholds in place of an intercept",
            ["logit", "probit", "cloglog"],
            (link, sample) => new CumulativeCategories(link, sample)
        );

    public override ResponseParameter[] Parameters { get; }

    public override bool HasExpectedInformation => false;

    public override void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    )
    {
        Vector<double> lower = -row.Linear;
        Vector<double> upper = lower;
        for (int j = FirstFree; j < Values.Length - 1; j++)
        {
            lower += arguments[j - FirstFree] * Above(row.Response, j);
            upper += arguments[j - FirstFree] * (j == 0 ? One : Above(row.Response, j - 1));
        }
        Vector<double> hasLower = Above(row.Response, 0);
        Vector<double> isTop = Above(row.Response, Values.Length - 2);
        (Jet below, Vector<double> aboveLower) = Distribution(lower, default);
        (Jet upTo, Vector<double> aboveUpper) = Distribution(upper, One);
        Jet chance = Jet.IfPositive(isTop, 1, upTo) - hasLower * below;

        // In the upper tail, the difference of the complements keeps the digits.
        Vector<double> fromAbove = aboveLower - (One - isTop) * aboveUpper;
        chance = chance with { Value = IfPositive(hasLower * lower, fromAbove, chance.Value) };
        Jet density = row.Weight * Jet.Log(chance);
        row.SetDensity(density);
        row.Expected = Vector.Max(row.Observed, default);
        row.Variance = chance.Value * (One - chance.Value);
        row.Slope = One;

        // The jet follows the upper threshold. Moving both is the same as moving the predictor the other way.
        for (int j = FirstFree; j < Values.Length - 1 && withKernel && !further.IsEmpty; j++)
        {
            Vector<double> both = Above(row.Response, j);
            Vector<double> upperOnly = (j == 0 ? One : Above(row.Response, j - 1)) - both;
            further[j - FirstFree] = new(
                upperOnly * density.A - both * density.X,
                upperOnly * density.XA - both * density.XX,
                both * density.XXX - upperOnly * density.XXA
            );
        }
    }

    public override double[] Thresholds(ReadOnlySpan<double> parameters)
    {
        double[] thresholds = [.. new double[FirstFree], .. parameters];
        for (int j = 1; j < thresholds.Length; j++)
            thresholds[j] += thresholds[j - 1];
        return thresholds;
    }

    public override double[] ParametersOf(double[] thresholds) =>
        [.. thresholds.Zip(thresholds.Prepend(0), (threshold, previous) => threshold - previous)];

    public override double[] Probabilities(double linear, ReadOnlySpan<double> parameters)
    {
        double[] thresholds = Thresholds(parameters);
        var probabilities = new double[Values.Length];
        (double below, double above) = (0, 1);
        for (int j = 0; j < thresholds.Length; j++)
        {
            Mean next = distribution.At(new(thresholds[j] - linear));
            probabilities[j] = below < 0.5 ? next.Value[0] - below : above - next.Complement[0];
            (below, above) = (next.Value[0], next.Complement[0]);
        }
        probabilities[^1] = above;
        return probabilities;
    }

    protected override double[] NullThresholds(ResponseSample sample) =>
        Array.ConvertAll(Values[..^1], category => distribution.Of(sample.Share(value => value <= category)));

    /// <summary>F at a threshold less the predictor, and one less that.</summary>
    private (Jet Below, Vector<double> Above) Distribution(Vector<double> difference, Vector<double> followed)
    {
        Mean below = distribution.At(difference);
        var argument = new Jet(difference, -One, A: followed);
        Vector<double> third = distribution.Third(difference, below);
        return (argument.Through(below.Value, below.Slope, below.Bend, third), below.Complement);
    }
}
