using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// Ordered categories, with a threshold between each and the next. A larger predictor favours the higher ones. While a
/// model is fitted its intercept takes the place of the first threshold, which is then 0 and is no parameter.
/// </summary>
internal abstract class OrderedCategories(ResponseSample sample) : IResponse
{
    /// <summary>Those that occur, ascending. Any other value counts as the next below it, or as the first.</summary>
    public double[] Values { get; } = [.. sample.Values.Distinct().Order()];

    /// <summary>The predictor is the mean of a latent variable, so each model applies its link itself.</summary>
    public Link Link { get; } = Link.Named("identity") with { HasScale = true };

    public abstract ResponseParameter[] Parameters { get; }

    public bool UsesObservedInformation => true;

    public abstract bool HasExpectedInformation { get; }

    public bool IsCategorical => true;

    public OrderedCategories Ordered => this;

    public bool HasQuantileResiduals => true;

    public bool ConstantMixesResponse => false;

    /// <summary>The threshold, from 0, that the first parameter belongs to.</summary>
    protected int FirstFree { get; } = sample.HasIntercept ? 1 : 0;

    public abstract void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    );

    public abstract double[] Thresholds(ReadOnlySpan<double> parameters);

    /// <summary>The parameters that give these thresholds, in a model without an intercept.</summary>
    public abstract double[] ParametersOf(double[] thresholds);

    /// <summary>One for each of <see cref="Values"/>.</summary>
    public abstract double[] Probabilities(double linear, ReadOnlySpan<double> parameters);

    public double[] StartingPredictors(ResponseSample sample) => [-FirstFree * NullThresholds(sample)[0]];

    public double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => 0;

    public double MeanAt(double linear, ReadOnlySpan<double> arguments) =>
        Kernels.ShortDot(Probabilities(linear, arguments), Values);

    public int[] LimitSides(ReadOnlySpan<double> responses, double[]? censoring) =>
        Array.ConvertAll(responses.ToArray(), value => value <= Values[0] ? -1 : value >= Values[^1] ? 1 : 0);

    public double Variance(double linear, ReadOnlySpan<double> arguments)
    {
        double[] probabilities = Probabilities(linear, arguments);
        double mean = Kernels.ShortDot(probabilities, Values);
        return Math.Max(1e-300, probabilities.Zip(Values, (chance, value) => chance * Math.Pow(value - mean, 2)).Sum());
    }

    public double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments, double censoring) =>
        -2 * Math.Log(Math.Max(1e-300, Probabilities(linear, arguments)[Values.Skip(1).Count(v => v <= response)]));

    // The thresholds spread as terms enter, so those of the null model would not do.
    public double[] HeldOutParameters(double[] parameters, double randomVariance) => parameters;

    public double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight)
    {
        double[] probabilities = Probabilities(linear, arguments);
        double remaining = source.NextDouble();
        int category = 0;
        while (category + 1 < Values.Length && remaining >= probabilities[category])
            remaining -= probabilities[category++];
        return Values[category];
    }

    public double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        Probabilities(mean, arguments).Take(Values.Count(value => value <= response)).Sum();

    public double Spacing(double weight) => 1;

    /// <summary>None: the thresholds depend on the intercept too, so they are reported with the coefficients.</summary>
    public NamedVector[] Describe(ReadOnlySpan<double> parameters) => [];

    protected static ResponseKind KindOf(
        string name,
        string help,
        string[] links,
        Func<Link, ResponseSample, IResponse> create
    ) => new(name, help, links, (response, _, _) => double.IsInteger(response) ? null : "whole numbers", create)
    {
        IsOrdered = true,
    };

    /// <summary>1 in the lanes whose response lies above a threshold, and otherwise 0.</summary>
    protected Vector<double> Above(Vector<double> response, int threshold) =>
        Lanes.One & Vector.GreaterThanOrEqual<double>(response, Lanes.Of(Values[threshold + 1]));

    /// <summary>Those that fit a sample with no predictor.</summary>
    protected abstract double[] NullThresholds(ResponseSample sample);

    protected IEnumerable<double> TypicalParameters(ResponseSample sample)
    {
        double intercept = StartingPredictors(sample)[0];
        return ParametersOf(Array.ConvertAll(NullThresholds(sample), value => value + intercept)).Skip(FirstFree);
    }
}
