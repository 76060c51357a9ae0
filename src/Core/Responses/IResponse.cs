using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// The distribution of a row's response, given the linear predictor of its mean and some arguments. The arguments are
/// the row's further predictors, and then the parameters that all rows share. Random effects act on the mean alone.
/// The log density is the kernel of <see cref="Evaluate"/> plus <see cref="Constant"/>. To replace a default that its
/// base class does not make virtual, a class must list this interface again. Its member is otherwise never called.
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

    /// <summary>False if that has no closed form. The observed information, kept positive, then stands in.</summary>
    bool HasExpectedInformation => true;

    /// <summary>
    /// Whether the density is so far from log-concave that a random effect's posterior can have two modes, as under a
    /// mixture or heavy tails. With one grouping factor, the curvature is then kept from zero.
    /// </summary>
    bool CanHaveTwoModes => false;

    /// <summary>Whether each row is one of a few categories, such as a success or a failure.</summary>
    bool IsCategorical => false;

    /// <summary>Its thresholds and probabilities, if it is ordered categories.</summary>
    OrderedCategories? Ordered => null;

    /// <summary>Whether randomized quantile residuals suit it better than Pearson's.</summary>
    bool HasQuantileResiduals => false;

    /// <summary>A smaller variance means that a mean is so near its limit that the fit may be diverging.</summary>
    double ExtremeVariance => 0;

    /// <summary>
    /// Whether the response enters the part of <see cref="Constant"/> that the parameters change. True is always right.
    /// False is faster, since one row then stands for all of its weight.
    /// </summary>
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

    /// <summary>With a further predictor, in rows of weight 1. It only steers the solver, so it may be rough.</summary>
    PairInformation PairInformation(Vector<double> linear, ReadOnlySpan<Vector<double>> arguments) =>
        new(Lanes.One, default, Lanes.One);

    /// <summary>One row with its kernel, repeated in every lane.</summary>
    sealed LaneRow At(
        double response,
        double weight,
        double linear,
        double[] arguments,
        Span<ArgumentDerivatives> further = default,
        double censoring = 0
    )
    {
        var row = new LaneRow
        {
            Response = new(response),
            Weight = new(weight),
            Censoring = new(censoring),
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

    /// <summary>The response's expectation.</summary>
    double MeanAt(double linear, ReadOnlySpan<double> arguments) => Link.MeanAt(linear);

    /// <summary>An intercept for each predictor, from which a fit starts.</summary>
    double[] StartingPredictors(ResponseSample sample) => [Link.Of(sample.Mean), .. new double[FurtherPredictors]];

    /// <summary>
    /// For each predictor in each row, stacked: -1 or 1 if the density rises towards that infinity, and otherwise 0.
    /// </summary>
    int[] LimitSides(ReadOnlySpan<double> responses, double[]? censoring) =>
        [.. Link.LimitSides(responses), .. new int[FurtherPredictors * responses.Length]];

    /// <summary>Of a row of weight 1. Not positive at a mean that the response cannot have.</summary>
    double Variance(double linear, ReadOnlySpan<double> arguments);

    /// <summary>
    /// What multiplies the log-likelihood beside the penalty. It should be the factor by which the parameters scale the
    /// variance. Otherwise the penalty weakens as terms enter and the dispersion falls, and the path jumps over the
    /// true model. The exponential families keep 1, on which their users' lambdas rely.
    /// </summary>
    double ScoreScale(ReadOnlySpan<double> parameters) => 1;

    /// <summary>Least in expectation at the true mean.</summary>
    double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments, double censoring = 0);

    /// <summary>
    /// The parameters at which a fit's held-out loss is taken. Null for those of the null model, which suit a deviance:
    /// it could otherwise fall merely because a dispersion grew.
    /// </summary>
    /// <param name="parameters">The fit's own.</param>
    /// <param name="randomVariance">What its random effects add to the variance of a row's predictor.</param>
    double[]? HeldOutParameters(double[] parameters, double randomVariance) => null;

    /// <summary>-2 times the log density of a row of weight 1.</summary>
    sealed double LogLoss(double response, double linear, double[] arguments, double censoring)
    {
        var unused = new double[Parameters.Length];
        double constant = Constant(response, 1, 1, arguments.AsSpan(FurtherPredictors), unused);
        return -2 * (At(response, 1, linear, arguments, censoring: censoring).Kernel[0] + constant);
    }

    /// <summary>A row's response. A weight that stands for repeated rows does not change its distribution.</summary>
    double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight = 1);

    /// <summary>
    /// The probability that <see cref="Draw"/> is at most this, at a mean that <see cref="Link"/> gives. A finite mean
    /// that the response cannot have counts as the nearest that it can.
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

    /// <summary>Why these estimates must not be taken at face value.</summary>
    string? WarningOn(ReadOnlySpan<double> parameters) => null;
}
