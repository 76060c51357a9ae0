using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <param name="Coefficients">In the data's units.</param>
/// <param name="Nuisance">In the model's present coordinates.</param>
/// <param name="Joint">Of every estimated coefficient, standardized, and then the nuisance.</param>
internal sealed record CovarianceBlocks(Matrix Coefficients, Matrix Nuisance, Matrix Joint);

/// <summary>
/// The covariance of an estimate's coefficients in the data's units, from the information or as a sandwich.
/// </summary>
internal sealed class CoefficientCovariance(ScoringModel model, Estimate estimate, Workers workers)
{
    private readonly int[] slots = model.Evaluate(estimate);
    private readonly RowLoss loss = model.Loss;
    private readonly IGeneralizedModel rows = model.Model;

    /// <summary>
    /// The inverse of the observed information, which allows for the estimation of the variances as glmer does.
    /// </summary>
    public CovarianceBlocks FromInformation() => Blocks(Invert(Observed()) / (rows.Divisor / rows.ScoreScale));

    /// <summary>The inverse of the expected information at the estimated variances, as lmer gives it.</summary>
    public Matrix FromCurvature() => ToDataUnits(Invert(Expected()) * (rows.Unit * rows.Unit / rows.Divisor));

    /// <summary>The sandwich of Liang and Zeger, with the expected information.</summary>
    public Matrix ExpectedSandwich() => ToDataUnits(Sandwich(Expected(), SubjectScores(0)));

    /// <summary>The same with each subject's leverage allowed for, as Mancl and DeRouen (2001) do.</summary>
    /// <param name="whitenedRows">The entries of a whitened column that belong to a subject.</param>
    public Matrix SmallSampleSandwich(Func<int, IEnumerable<int>> whitenedRows) =>
        ToDataUnits(Sandwich(Expected(), InflatedScores(0, whitenedRows, mostTerms: 5000)));

    /// <summary>
    /// The sandwich over the coefficients and the variances, with the observed information and each subject's leverage
    /// allowed for.
    /// </summary>
    /// <param name="nuisanceScores">A row per subject.</param>
    /// <param name="whitenedRows">The entries of a whitened column that belong to a subject.</param>
    public CovarianceBlocks ObservedSandwich(Matrix nuisanceScores, Func<int, IEnumerable<int>> whitenedRows)
    {
        Matrix scores = InflatedScores(nuisanceScores.Columns, whitenedRows, mostTerms: 20);
        for (int subject = 0; subject < scores.Rows; subject++)
            nuisanceScores.Row(subject).CopyTo(scores.Row(subject)[slots.Length..]);
        return Blocks(Sandwich(Observed(), scores));
    }

    // A pseudo-inverse, because a variance at zero leaves a flat direction. Scaling first keeps small curvatures.
    private static Matrix<double> Invert(Matrix<double> information)
    {
        if (information.RowCount == 0 || information.Exists(value => !double.IsFinite(value)))
            return information * double.NaN;
        var scale = Matrix<double>.Build.DiagonalOfDiagonalVector(
            information.Diagonal().Map(value => value == 0 ? 0 : 1 / Math.Sqrt(Math.Abs(value)))
        );
        Matrix<double> scaled = scale * information * scale;
        Matrix<double> inverse = scaled.Inverse();
        return scale * (double.IsFinite(inverse.FrobeniusNorm()) ? inverse : scaled.PseudoInverse()) * scale;
    }

    private Matrix InflatedScores(int further, Func<int, IEnumerable<int>> whitenedRows, int mostTerms)
    {
        Matrix scores = SubjectScores(further);
        var factor = new Cholesky(slots.Length);
        factor.Factor(model.Problem.Curvature, slots, model.Problem.Ridge(slots, approximated: true), workers);
        for (int subject = 0; subject < scores.Rows; subject++)
        {
            workers.Poll();
            Inflate(scores.Row(subject)[..slots.Length], [.. whitenedRows(subject)], factor, mostTerms);
        }
        return scores;
    }

    /// <summary>
    /// A subject pulls the fit towards itself, so its score is too small. This applies (I - H_i H^-1)^-1 of Mancl and
    /// DeRouen (2001) as a series, which stays finite for a subject that alone determines a coefficient.
    /// </summary>
    private void Inflate(Span<double> score, int[] subjectRows, Cholesky information, int mostTerms)
    {
        var design = new Matrix(subjectRows.Length, slots.Length);
        for (int cell = 0; cell < design.Cells.Length; cell++)
            design.Cells[cell] = loss.Whitened[slots[cell % slots.Length]][subjectRows[cell / slots.Length]];
        double[] term = [.. score];
        for (int power = 0; power < mostTerms && Kernels.Norm(term) > 1e-6 * Kernels.Norm(score); power++)
        {
            information.Solve(term);
            double[] next = new double[slots.Length];
            for (int row = 0; row < subjectRows.Length; row++)
                Kernels.AddScaled(next, Kernels.Dot(design.Row(row), term) / rows.Divisor, design.Row(row));
            term = next;
            Kernels.AddScaled(score, 1, term);
        }
    }

    private Matrix<double> Expected() =>
        Matrix<double>.Build.Dense(slots.Length, slots.Length, (i, j) =>
            model.Problem.Curvature.Entry(slots[i], slots[j])
        );

    private Matrix SubjectScores(int further)
    {
        int[] subjects = model.Design.Subjects!.Codes;
        var scores = new Matrix(model.Design.Subjects.Count, slots.Length + further);
        for (int j = 0; j < slots.Length; j++)
        {
            double[] column = loss.Columns[slots[j]];
            for (int row = 0; row < subjects.Length; row++)
                scores[subjects[row], j] += column[row] * rows.RowScores[row] / rows.Divisor;
        }
        return scores;
    }

    /// <summary>
    /// Minus the derivative of the scores of the coefficients and the nuisance, by central differences.
    /// </summary>
    private Matrix<double> Observed()
    {
        const double Difference = 1e-4;
        int size = slots.Length + rows.Nuisance.Length;
        Matrix<double> information = Matrix<double>.Build.Dense(size, size);
        for (int j = 0; j < size; j++)
        {
            workers.Poll();
            (double[] values, int index) =
                j < slots.Length ? (model.Problem.Coefficients, slots[j]) : (rows.Nuisance, j - slots.Length);
            double origin = values[index];
            double step =
                Difference
                * (j < slots.Length ? rows.Unit / Math.Sqrt(model.Problem.Curvature.Entry(index, index)) : 1);
            foreach (int sign in (ReadOnlySpan<int>)[1, -1])
            {
                values[index] = origin + sign * step;
                loss.UpdateLinear();
                loss.Evaluate(slots);
                for (int i = 0; i < size; i++)
                {
                    information[i, j] -=
                        sign
                        * (i < slots.Length ? model.Problem.Score[slots[i]] : rows.NuisanceScores[i - slots.Length])
                        / (2 * step);
                }
            }
            values[index] = origin;
        }
        model.Evaluate(estimate);
        return information;
    }

    // A shrunken fit adds the penalty's local quadratic approximation to the bread, as Fan and Li (2001) do.
    private Matrix<double> Sandwich(Matrix<double> bread, Matrix scores)
    {
        foreach ((int j, double ridge) in model.Problem.Ridge(slots, approximated: true).Index())
            bread[j, j] += ridge;
        Matrix<double> influence = Invert(bread).TransposeAndMultiply(scores.ToMathNet());
        return influence.TransposeAndMultiply(influence);
    }

    private CovarianceBlocks Blocks(Matrix<double> covariance)
    {
        var nuisance = new Matrix(rows.Nuisance.Length, rows.Nuisance.Length);
        for (int i = 0; i < nuisance.Rows; i++)
        {
            for (int j = 0; j < nuisance.Rows; j++)
            {
                nuisance[i, j] =
                    (covariance[slots.Length + i, slots.Length + j] + covariance[slots.Length + j, slots.Length + i])
                    / 2;
            }
        }
        return new(ToDataUnits(covariance), nuisance, Matrix.Square(covariance.ToColumnMajorArray()));
    }

    private Matrix ToDataUnits(Matrix<double> covariance) =>
        model.Columns.ToDataUnits(
            estimate.Columns,
            estimate.Padded((i, j) => (covariance[i, j] + covariance[j, i]) / 2),
            1
        );
}
