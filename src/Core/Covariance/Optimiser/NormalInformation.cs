using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>The covariance of a normal model's variance parameters, from the observed information.</summary>
internal static class NormalInformation
{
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
        (IRandomTerm[] Terms, IResidualStructure Errors, RowWeights Weights) model,
        Workers workers
    )
    {
        int size = parameters.Values.Length;
        var deviance = new ValueDifferences(
            () => profile().Likelihood.ProfiledDeviance,
            parameters,
            size,
            model.Weights.Values.Length,
            workers
        );
        deviance.Expand(mayKeepCurvature: false);
        var information = Cholesky.Of(deviance.Hessian * 0.5);
        if (parameters.IsSingular || model.Errors.IsOnBoundary(parameters.Further) || information.Rank < size)
            return null;

        // The last coordinate is the log of sigma^2 over its profiled value, which is orthogonal to the others.
        Matrix covariance = information.Inverse(workers).Resized(size + 1, size + 1);
        covariance[size, size] = 2 / profile().Likelihood.Degrees;
        return ParameterCovariance.ByDeltaMethod(covariance, move =>
        {
            deviance.Coordinates.MoveTo(move.AsSpan(..^1));
            (NormalLikelihood likelihood, Matrix factor) = profile();
            double variance = likelihood.Variance * Math.Exp(move[^1]);
            return
            [
                .. model.Terms.Parameters(factor, variance),
                NamedVector.Scalar(NamedVector.Dispersion, null, variance * model.Weights.Mean),
                .. model.Errors.Describe(parameters.Further),
            ];
        });
    }
}
