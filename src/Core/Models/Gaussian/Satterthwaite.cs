using MixedLasso.Covariance;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Gaussian;

/// <summary>
/// A normal model at its present variance parameters, with the coefficients of some columns X that suit them: the
/// likelihood, and a Cholesky factor that starts with that of X'V^-1 X.
/// </summary>
internal delegate (NormalLikelihood Likelihood, Cholesky Products) NormalProfile();

/// <summary>
/// Satterthwaite's degrees of freedom. For a coefficient whose estimated variance is v they are 2 / Var(log v), which
/// the delta method takes from the observed information of the variance parameters.
/// </summary>
/// <param name="parameters">At their estimates. They are moved.</param>
/// <param name="model">What they belong to.</param>
/// <param name="workers">The threads.</param>
internal sealed class Satterthwaite(VarianceParameters parameters, VarianceModel model, Workers workers)
{
    // Below this unexplained share of a column, rounding would show in differences of the deviance.
    private const double SmallPivot = 1e-3;
    private const double MostSlopeCells = 1e6;

    /// <summary>Of the variance parameters, which the degrees of freedom leave at no further cost.</summary>
    public ParameterCovariance? Covariance { get; private set; }

    public bool KeepsSlopes { get; init; }

    /// <summary>
    /// Matrices M over the estimate's columns, such that the estimated variance of any contrast c has the variance
    /// sum of (c'Mc)^2. Set with the degrees, if they are wanted and few enough.
    /// </summary>
    public Matrix[]? CovarianceSlopes { get; private set; }

    /// <summary>For contrasts, a row each over the estimate's columns. Null beyond the limits.</summary>
    public double[]? Degrees(
        Matrix contrasts,
        Estimate estimate,
        StandardizedColumns all,
        Func<ScaledColumn[], NormalProfile> profileOf
    )
    {
        ScaledColumn[] columns = Array.ConvertAll(estimate.Estimated, j => all.Columns[j]);
        int variances = parameters.Values.Length;
        double work = variances * (variances + 3.0) * columns.Length * columns.Length * model.Weights.Values.Length;
        bool isTooLarge =
            columns.Length > Limits.SatterthwaiteColumns || parameters.Cells.Length > Limits.SatterthwaiteVariances;
        if (isTooLarge || work > Limits.SatterthwaiteWork)
            return null;

        // At a limit the errors' parameters are all held, which would overstate the degrees if others are free.
        if (parameters.Further.Length > 1 && model.Errors.IsOnBoundary(parameters.Further))
            return null;
        NormalProfile profile = profileOf(columns);
        (NormalLikelihood likelihood, Cholesky products) = profile();
        Matrix lower = products.Lower;
        bool IsWeak(int j) => lower[j, j] * lower[j, j] < SmallPivot * Kernels.SumOfSquares(lower.Row(j)[..(j + 1)]);
        Orthonormalizer? basis = Enumerable.Range(0, columns.Length).Any(IsWeak)
            ? new(columns, model.Weights.Roots, workers)
            : null;
        profile = basis is null ? profile : profileOf(basis.Columns);
        Matrix coefficients = Coefficients(estimate, all, basis);
        double Deviance() => profile().Likelihood.ProfiledDeviance;
        var information = new NormalInformation(parameters, Deviance, model, workers);
        bool keeps = KeepsSlopes && (variances + 1.0) * coefficients.Rows * coefficients.Rows <= MostSlopeCells;
        Matrix tested = contrasts * coefficients;
        double[] Values()
        {
            (NormalLikelihood moved, Cholesky factor) = profile();
            double[] logs = LogVariances(tested, moved, factor);
            return keeps ? [.. logs, .. CovarianceOf(coefficients, moved, factor).Cells] : logs;
        }
        double[] values = Values();

        // A variance of zero has no slope, and so adds nothing.
        Matrix slopes = information.Differences(values.Length, information.Factor.Size, Values, workers);
        if (keeps)
            CovarianceSlopes = SlopesOf(values, slopes, tested.Rows + 1, information, likelihood.Degrees);
        return Degrees(tested.Rows, slopes, information, likelihood.Degrees, estimate.Dispersion);
    }

    /// <summary>Each coefficient in the data's units, as a row of weights on those of the profile's columns.</summary>
    private static Matrix Coefficients(Estimate estimate, StandardizedColumns all, Orthonormalizer? basis)
    {
        int[] positions = Array.ConvertAll(estimate.Estimated, j => Array.BinarySearch(estimate.Columns, j));
        var images = new Matrix(positions.Length, estimate.Columns.Length);
        for (int i = 0; i < positions.Length; i++)
        {
            var unit = new double[positions.Length];
            unit[i] = 1;
            basis?.Unmix(unit);
            Kernels.ScatterScaled(images.Row(i), positions, 1, unit);
            all.ToDataUnits(estimate.Columns, images.Row(i));
        }
        return images.Transposed();
    }

    /// <summary>Of each contrast, and then of the errors.</summary>
    private static double[] LogVariances(Matrix contrasts, NormalLikelihood likelihood, Cholesky products)
    {
        var logs = new double[contrasts.Rows];
        var whitened = new double[contrasts.Columns];
        for (int j = 0; j < logs.Length; j++)
        {
            contrasts.Row(j).CopyTo(whitened);
            products.SolveLower(whitened);
            logs[j] = Math.Log(likelihood.Variance * Kernels.SumOfSquares(whitened));
        }
        return [.. logs, Math.Log(likelihood.Variance)];
    }

    private static Matrix CovarianceOf(Matrix coefficients, NormalLikelihood likelihood, Cholesky products)
    {
        Matrix whitened = coefficients.Clone();
        for (int j = 0; j < whitened.Rows; j++)
            products.SolveLower(whitened.Row(j));
        return whitened * whitened.Transposed() * likelihood.Variance;
    }

    /// <summary>From the values and their slopes, among which the covariance's cells start at some position.</summary>
    private static Matrix[] SlopesOf(
        double[] values,
        Matrix slopes,
        int first,
        NormalInformation information,
        double residualDegrees
    )
    {
        for (int cell = first; cell < slopes.Rows; cell++)
            information.Factor.SolveLower(slopes.Row(cell));
        Matrix ofScale = Matrix.Square(values.AsSpan(first)) * Math.Sqrt(2 / residualDegrees);
        return [.. slopes.Transposed().ToRows().Select(row => Matrix.Square(row.AsSpan(first))), ofScale];
    }

    private double[] Degrees(
        int contrasts,
        Matrix slopes,
        NormalInformation information,
        double residualDegrees,
        double dispersion
    )
    {
        double VarianceAfter(double[] move) =>
            dispersion / model.Weights.Mean * Math.Exp(Kernels.Dot(slopes.Row(contrasts), move));
        Covariance = information.Covariance(residualDegrees, move => (VarianceAfter(move), parameters.Factor));

        // The log of sigma^2 over its profiled value is orthogonal to the others, and has the variance 2 / degrees.
        double ofScale = 2 / residualDegrees;
        var degrees = new double[contrasts];
        for (int j = 0; j < degrees.Length; j++)
        {
            information.Factor.SolveLower(slopes.Row(j));
            degrees[j] = 2 / (Kernels.SumOfSquares(slopes.Row(j)) + ofScale);
        }
        return degrees;
    }
}
