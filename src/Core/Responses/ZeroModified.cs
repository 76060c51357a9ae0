using System.Numerics;
using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// Counts whose zeros have a second predictor, the logit of a probability p. Under inflation (Lambert 1992) a row is 0
/// with that probability, and otherwise a count. Under a hurdle (Mullahy 1986) that count is never 0.
/// </summary>
/// <param name="counts">The count part, under the log link.</param>
/// <param name="kernel">Its log probability.</param>
/// <param name="isHurdle">Which of the two it is.</param>
/// <param name="mostDispersion">A bound on the count part's parameter, if it needs one.</param>
internal sealed class ZeroModified(IResponse counts, CountKernel kernel, bool isHurdle, double? mostDispersion)
    : DifferentiatedResponse(counts.Link), IResponse
{
    public override int FurtherPredictors => 1;

    public override ResponseParameter[] Parameters { get; } =
        mostDispersion is double most ? [counts.Parameters[0].AtMost(most)] : counts.Parameters;

    public override bool HasExpectedInformation => false;

    public override bool ConstantMixesResponse => counts.ConstantMixesResponse;

    // Under a hurdle this picks out the linear negative binomial, whose count part is not log-concave.
    public bool CanHaveTwoModes => !isHurdle || !counts.HasExpectedInformation;

    public bool HasQuantileResiduals => true;

    public double ExtremeVariance => counts.ExtremeVariance;

    /// <summary>The same family of counts, with a model for its zeros.</summary>
    public static ResponseKind KindOf(ResponseKind counts, ZeroModel zeros) =>
        counts with
        {
            Links = ["log"],
            QuasiFamily = null,
            Create = (link, sample) =>
            {
                bool isHurdle = zeros == ZeroModel.Hurdle;
                double? most = isHurdle ? counts.MostUnderHurdle?.Invoke(sample) : null;
                return new ZeroModified(counts.Create(link, sample), counts.Counts!, isHurdle, most);
            },
        };

    public override double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => counts.Constant(response, weight, trials, parameters, scores);

    public PairInformation PairInformation(Vector<double> linear, ReadOnlySpan<Vector<double>> arguments)
    {
        Vector<double> p = Lanes.One / (Lanes.One + Vector.Exp(-arguments[0]));
        Vector<double> counted = Lanes.One / (Lanes.One + Vector.Exp(arguments[0]));
        if (isHurdle)
            return new(counted, default, p * counted);
        Jet mean = Jet.Exp(new(linear, Lanes.One));
        Jet[] parameters = Array.ConvertAll(arguments[1..].ToArray(), value => (Jet)value);
        Jet logNone = kernel(default, mean, parameters);
        Vector<double> none = Vector.Exp(logNone.Value);
        Vector<double> some = Jet.OneLessExp(logNone).Value;
        Vector<double> inflated = p / (p + counted * none);
        Vector<double> ofNone = none * logNone.X * logNone.X;

        // A count says at least as much as whether it is zero.
        Vector<double> ofCount = Vector.Max(-kernel(mean.Value, mean, parameters).XX, ofNone / some);
        return new(
            counted * (ofCount - inflated * ofNone),
            inflated * counted * none * logNone.X,
            inflated * p * counted * some
        );
    }

    public double MeanAt(double linear, ReadOnlySpan<double> arguments) =>
        Link.MeanAt(linear) * CountShare(Link.MeanAt(linear), arguments);

    public double[] StartingPredictors(ResponseSample sample)
    {
        double share = Math.Max(sample.Share(value => value == 0), 1e-3) * (isHurdle ? 1 : 0.5);
        return [Math.Log(sample.Mean / (1 - share)), SpecialFunctions.Logit(share)];
    }

    // A hurdle's zeros say nothing of the mean. As a side, they let a level that has only zeros be found.
    public int[] LimitSides(ReadOnlySpan<double> responses, double[]? censoring)
    {
        var sides = new int[2 * responses.Length];
        for (int row = 0; row < responses.Length; row++)
        {
            sides[row] = responses[row] <= (isHurdle ? 1 : 0) ? -1 : 0;
            sides[responses.Length + row] = responses[row] == 0 ? 1 : -1;
        }
        return sides;
    }

    public override double Variance(double linear, ReadOnlySpan<double> arguments)
    {
        double mean = Link.MeanAt(linear);
        double share = CountShare(mean, arguments);

        // At the limits of a hurdle every count is 1, and rounding could make that an impossible mean.
        return Math.Max(1e-300, share * (counts.Variance(linear, arguments[1..]) + (1 - share) * mean * mean));
    }

    // The dispersion and the zeros can stand in for each other, so a scale that followed it would make fits cycle.
    public override double ScoreScale(ReadOnlySpan<double> parameters) => 1;

    public override double HeldOutLoss(
        double response,
        double linear,
        ReadOnlySpan<double> arguments,
        double censoring
    ) => ((IResponse)this).LogLoss(response, linear, [.. arguments], censoring);

    public double[] HeldOutParameters(double[] parameters, double randomVariance) => parameters;

    public override double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight)
    {
        if (source.NextDouble() < SpecialFunctions.Logistic(arguments[0]))
            return 0;
        double positive = isHurdle ? ChanceOfPositive(Link.MeanAt(linear), arguments[1..]) : 1;
        if (positive < 0.1)
            return DrawPositive(source.NextDouble() * positive, linear, [.. arguments[1..]]);
        double count = counts.Draw(source, linear, arguments[1..], weight);
        while (isHurdle && count == 0)
            count = counts.Draw(source, linear, arguments[1..], weight);
        return count;
    }

    public override double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight)
    {
        if (response < 0)
            return 0;
        double positive = ChanceOfPositive(mean, arguments[1..]);
        double above = response < 1 ? positive : 1 - counts.Cumulative(response, mean, arguments[1..], weight);
        return 1 - CountShare(mean, arguments) * Math.Min(above, positive);
    }

    public double Spacing(double weight) => 1;

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters) => counts.Describe(parameters);

    public string? NoteOn(ReadOnlySpan<double> parameters) => counts.NoteOn(parameters);

    public string? WarningOn(ReadOnlySpan<double> parameters) =>
        parameters is [double dispersion] && Parameters[0].IsAtMost(dispersion)
            ? "The positive counts are so skewed that the overdispersion is at its upper bound. The data then do not "
                + "determine it or the count part's intercept. Add the terms that explain the largest counts, or use "
                + "'zero_inflation'."
            : null;

    protected override Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments)
    {
        Jet logit = arguments[0];
        Jet ofCount = kernel(response.Value, mean, arguments[1..]);
        Jet ofPositive = isHurdle ? ofCount - Jet.Log(Jet.OneLessExp(kernel(default, mean, arguments[1..]))) : ofCount;
        Jet ofZero = isHurdle ? logit : Jet.LogSum(logit, ofCount);
        return Jet.IfPositive(response.Value, ofPositive, ofZero) - Jet.LogSum(logit, 0);
    }

    protected override Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments) => mean.Value;

    /// <summary>What multiplies the count part's probability of each positive count.</summary>
    private double CountShare(double mean, ReadOnlySpan<double> arguments) =>
        SpecialFunctions.Logistic(-arguments[0]) / (isHurdle ? ChanceOfPositive(mean, arguments[1..]) : 1);

    private double ChanceOfPositive(double mean, ReadOnlySpan<double> parameters) =>
        Jet.OneLessExp(kernel(default, mean, Array.ConvertAll(parameters.ToArray(), value => (Jet)value))).Value[0];

    /// <summary>By inversion, where nearly every draw of the count part would be a zero.</summary>
    private double DrawPositive(double remaining, double linear, double[] parameters)
    {
        for (int count = 1; ; count++)
        {
            double mass = Math.Exp(counts.LogLoss(count, linear, parameters, 0) / -2);
            if (!(mass > 1e-12 * remaining && mass < remaining))
                return count;
            remaining -= mass;
        }
    }
}
