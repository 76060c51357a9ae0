using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>What a normal model's variance parameters belong to.</summary>
internal sealed record VarianceModel(IRandomTerm[] Terms, IResidualStructure Errors, RowWeights Weights)
{
    /// <summary>Where they are known, the deviance's derivatives in the errors' present parameters.</summary>
    public Func<double[]>? ErrorSlopes { get; init; }
}

/// <summary>The observed information of a normal model's variance parameters, with sigma^2 profiled out.</summary>
internal sealed class NormalInformation
{
    // Differences of values cost the square of the parameters' number, and those of slopes a multiple of it.
    private const int MostErrorsByValues = 4;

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
        bool hasManyErrors = size - parameters.Cells.Length > MostErrorsByValues;
        int byValues = hasManyErrors && model.ErrorSlopes is not null ? parameters.Cells.Length : size;
        var differences = new ValueDifferences(deviance, parameters, byValues, model.Weights.Values.Length, workers);
        differences.Expand(mayKeepCurvature: false);
        Coordinates = differences.Coordinates;
        Matrix hessian = differences.Hessian.Resized(size, size);
        if (byValues < size)
        {
            Matrix ofErrors = Differences(size - byValues, size, model.ErrorSlopes!, workers);
            for (int i = byValues; i < size; i++)
            {
                for (int j = 0; j <= i; j++)
                    hessian.SetSymmetric(i, j, ofErrors[i - byValues, j]);
            }
        }
        Factor = Cholesky.Of(hessian * 0.5);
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

    /// <summary>Derivatives: a row for each of some values, and a column for each of the leading coordinates.</summary>
    public Matrix Differences(int count, int size, Func<double[]> values, Workers workers)
    {
        var slopes = new Matrix(count, size);
        for (int i = 0; i < size; i++)
        {
            foreach (double step in (ReadOnlySpan<double>)[ValueDifferences.Difference, -ValueDifferences.Difference])
            {
                workers.Poll();
                var move = new double[size];
                move[i] = step;
                Coordinates.MoveTo(move);
                foreach ((int j, double value) in values().Index())
                    slopes[j, i] += value / (2 * step);
            }
        }
        Coordinates.MoveTo(new double[size]);
        return slopes;
    }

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
