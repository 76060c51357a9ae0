using MixedLasso.Data.Formulas;

namespace MixedLasso.Responses;

/// <summary>
/// The distribution of a row's response, given the linear predictor of its mean and some arguments. The arguments are
/// the row's further predictors, and then the parameters that all rows share. Random effects act on the mean alone.
/// The log density is the kernel of <see cref="At"/> plus <see cref="Constant"/>.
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

    /// <param name="response">The row's value.</param>
    /// <param name="weight">Its prior weight, which every derivative includes. It may be zero.</param>
    /// <param name="linear">The linear predictor of its mean.</param>
    /// <param name="arguments">Its further predictors, and then the parameters.</param>
    /// <param name="further">Receives the derivatives in each argument.</param>
    /// <param name="withKernel">If false, the kernel and <paramref name="further"/> may be left out.</param>
    RowDensity At(
        double response,
        double weight,
        double linear,
        ReadOnlySpan<double> arguments,
        Span<ArgumentDerivatives<double>> further,
        bool withKernel
    );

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

    /// <summary>The response of a row of weight 1.</summary>
    double Draw(Random source, double linear, ReadOnlySpan<double> arguments);

    /// <summary>The parameters as a fit reports them.</summary>
    NamedVector[] Describe(ReadOnlySpan<double> parameters);

    /// <summary>Why the density cannot be computed accurately at these parameters, if it cannot.</summary>
    string? RangeProblem(ReadOnlySpan<double> parameters) => null;

    /// <summary>What the user should know about these estimates.</summary>
    string? NoteOn(ReadOnlySpan<double> parameters) => null;
}

/// <summary>One row's log density, with its derivatives in the linear predictor of the mean.</summary>
internal readonly record struct RowDensity
{
    /// <summary>The part of the log density that depends on the predictors.</summary>
    public double Kernel { get; init; }

    public double Score { get; init; }

    /// <summary>The expected information.</summary>
    public double Expected { get; init; }

    public double Observed { get; init; }

    /// <summary>The derivative of the curvature, which is the information that Laplace's approximation takes.</summary>
    public double CurvatureSlope { get; init; }

    /// <summary>As <see cref="IResponse.Variance"/>.</summary>
    public double Variance { get; init; }

    public Mean Mean { get; init; }
}

/// <summary>The derivatives in one argument: of a row's kernel, of its score, and of its curvature.</summary>
internal struct ArgumentDerivatives<T>(T kernel, T score, T curvature)
{
    public T Kernel = kernel;
    public T Score = score;
    public T Curvature = curvature;
}
