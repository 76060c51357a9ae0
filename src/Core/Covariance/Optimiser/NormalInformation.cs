using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>What a normal model's variance parameters belong to.</summary>
internal sealed record VarianceModel(IRandomTerm[] Terms, IResidualStructure Errors, RowWeights Weights);

/// <summary>The observed information of a normal model's variance parameters, with sigma^2 profiled out.</summary>
internal sealed class NormalInformation
{
    private readonly VarianceParameters parameters;
    private readonly VarianceModel model;

    /// <param name="parameters">At their estimates. They are moved.</param>
    /// <param name="deviance">At the present parameters, and the coefficients that suit them.</param>
    /// <param name="model">What the parameters belong to.</param>
    /// <param name="workers">For cancellation.</param>
    public NormalInformation(VarianceParameters parameters, Func<double> deviance, VarianceModel model, Workers workers)
    {
        this.parameters = parameters;
        this.model = model;

        // A residual correlation at its limit is held there.
        int size = model.Errors.IsOnBoundary(parameters.Further) ? parameters.Cells.Length : parameters.Values.Length;
        var differences = new ValueDifferences(deviance, parameters, size, model.Weights.Values.Length, workers);
        differences.Expand(mayKeepCurvature: false);
        Coordinates = differences.Coordinates;
        Factor = Cholesky.Of(differences.Hessian * 0.5);
    }

    public LocalCoordinates Coordinates { get; }

    /// <summary>Of the information in those coordinates.</summary>
    public Cholesky Factor { get; }

    /// <summary>Null if the fit is singular, or is not at a maximum.</summary>
    /// <param name="parameters">At their estimates.</param>
    /// <param name="profile">
    /// The likelihood at the present parameters and the coefficients that suit them, in the data's units, with the
    /// factor of the relative covariance.
    /// </param>
    /// <param name="model">What the parameters belong to.</param>
    /// <param name="workers">For cancellation.</param>
    public static ParameterCovariance? Covariance(
        VarianceParameters parameters,
        Func<(NormalLikelihood Likelihood, Matrix Factor)> profile,
        VarianceModel model,
        Workers workers
    ) =>
        new NormalInformation(parameters, () => profile().Likelihood.ProfiledDeviance, model, workers)
            .Covariance(profile().Likelihood.Degrees, _ =>
            {
                (NormalLikelihood likelihood, Matrix factor) = profile();
                return (likelihood.Variance, factor);
            });

    /// <summary>Null if the fit is singular, or is not at a maximum.</summary>
    /// <param name="degrees">Of the estimate of sigma^2.</param>
    /// <param name="after">
    /// The profiled variance of a row of mean weight and the factor of the relative covariance, after a move that has
    /// been made.
    /// </param>
    public ParameterCovariance? Covariance(double degrees, Func<double[], (double Variance, Matrix Factor)> after)
    {
        int size = Factor.Size;
        Coordinates.MoveTo(new double[size]);
        if (parameters.IsSingular || parameters.IsAtBound || Factor.Rank < parameters.Values.Length)
            return null;

        // The last coordinate is the log of sigma^2 over its profiled value, which is orthogonal to the others.
        Matrix covariance = Factor.Inverse(Workers.Serial).Resized(size + 1, size + 1);
        covariance[size, size] = 2 / degrees;
        return ParameterCovariance.ByDeltaMethod(covariance, move =>
        {
            Coordinates.MoveTo(move.AsSpan(..^1));
            (double profiled, Matrix factor) = after(move[..^1]);
            double variance = profiled * Math.Exp(move[^1]);
            return
            [
                .. model.Terms.Parameters(factor, variance),
                NamedVector.Scalar(NamedVector.Dispersion, null, variance * model.Weights.Mean),
                .. model.Errors.Describe(parameters.Further),
            ];
        });
    }
}
