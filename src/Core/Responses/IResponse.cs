using System.Numerics;
using MixedLasso.Data.Formulas;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// The distribution of a row's response, given the linear predictor of its mean and some arguments. The arguments are
/// the row's further predictors, and then the parameters that all rows share. Random effects act on the mean alone.
/// The log density is the kernel of <see cref="Evaluate"/> plus <see cref="Constant"/>.
/// </summary>
internal interface IResponse
{
    Link Link { get; }

    /// <summary>The number of linear predictors besides the mean's.</summary>
    int FurtherPredictors => 0;

    ResponseParameter[] Parameters { get; }

    int ArgumentCount => FurtherPredictors + Parameters.Length;

    /// <summary>Whether Laplace's approximation takes the observed information, or as in lme4 the expected.</summary>
    bool UsesObservedInformation { get; }

    /// <summary>Whether each row is one success or one failure.</summary>
    bool IsBinary => false;

    /// <summary>A smaller variance means that a mean is so near its limit that the fit may be diverging.</summary>
    double ExtremeVariance => 0;

    /// <summary>Whether the response enters the part of <see cref="Constant"/> that the parameters change.</summary>
    bool ConstantMixesResponse => true;

    /// <param name="row">Holds the response, the weight and the linear predictor, and receives the rest.</param>
    /// <param name="arguments">Its further predictors, and then the parameters.</param>
    /// <param name="further">Receives the derivatives in each argument, unless it is empty.</param>
    /// <param name="withKernel">If false, the kernel and <paramref name="further"/> may be left out.</param>
    void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    );

    /// <summary>One row with its kernel, repeated in every lane.</summary>
    sealed LaneRow At(
        double response,
        double weight,
        double linear,
        double[] arguments,
        Span<ArgumentDerivatives> further = default
    )
    {
        var row = new LaneRow
        {
            Response = new(response),
            Weight = new(weight),
            Linear = new(linear),
        };
        Evaluate(ref row, Array.ConvertAll(arguments, Lanes.Of), further, withKernel: true);
        return row;
    }

    /// <summary>
    /// The part of a row's log density that is free of the predictors. Adds its derivatives to the scores.
    /// </summary>
    double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    );

    /// <summary>Of a row of weight 1. Not positive at a mean that the response cannot have.</summary>
    double Variance(double linear, ReadOnlySpan<double> arguments);

    /// <summary>
    /// What multiplies the log-likelihood beside the penalty. It should be the factor by which the parameters scale the
    /// variance. Otherwise the penalty weakens as terms enter and the dispersion falls, and the path jumps over the
    /// true model. The exponential families keep 1, on which their users' lambdas rely.
    /// </summary>
    double ScoreScale(ReadOnlySpan<double> parameters) => 1;

    /// <summary>
    /// Least in expectation at the true mean. All lambdas are scored at the parameters of the null model, since a loss
    /// could otherwise fall merely because a dispersion grew.
    /// </summary>
    double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments);

    /// <summary>A row's response. A weight that stands for repeated rows does not change its distribution.</summary>
    double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight = 1);

    /// <summary>
    /// The probability that <see cref="Draw"/> is at most this. A finite mean that the response cannot have counts as
    /// the nearest that it can.
    /// </summary>
    double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight);

    /// <summary>The gap between a row's possible responses, or 0 if they are continuous.</summary>
    double Spacing(double weight) => 0;

    /// <summary>False for a weight that would be a fractional number of trials.</summary>
    sealed bool HasWholeTrials(double weight) =>
        Spacing(weight) is not (> 0 and double gap) || Math.Abs(1 / gap - Math.Max(1, Math.Round(1 / gap))) < 1e-6;

    /// <summary>The parameters as a fit reports them.</summary>
    NamedVector[] Describe(ReadOnlySpan<double> parameters);

    /// <summary>Why the density cannot be computed accurately at these parameters, if it cannot.</summary>
    string? RangeProblem(ReadOnlySpan<double> parameters) => null;

    /// <summary>What the user should know about these estimates.</summary>
    string? NoteOn(ReadOnlySpan<double> parameters) => null;
}
