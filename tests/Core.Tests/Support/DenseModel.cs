using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>
/// A fit of a <see cref="RandomProblem"/> judged by textbook N x N formulas, sharing no code with the solver.
/// </summary>
internal sealed class DenseModel(RandomProblem problem, Result fit)
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    public Matrix<double> Design { get; } = problem.Design;

    public Vector<double> Coefficients { get; } = Vector<double>.Build.Dense(fit.Arrays["coef"]);

    public double Variance { get; } = fit.Value("sigma2");

    public Matrix<double> RandomCovariance { get; } = Build.DenseOfColumnMajor(2, 2, fit.Arrays["random_cov.0"]);

    public Vector<double> Residual =>
        Vector<double>.Build.Dense(Rows, i => problem.Response[i] - problem.Offset[i]) - Design * Coefficients;

    private int Rows => problem.Subject.Length;

    public Matrix<double> Covariance(Matrix<double> random, double variance) =>
        Build.Dense(Rows, Rows, (i, j) =>
            problem.Subject[i] != problem.Subject[j]
                ? 0
                : random[0, 0]
                    + random[0, 1] * (problem.Time[i] + problem.Time[j])
                    + random[1, 1] * problem.Time[i] * problem.Time[j]
                    + (i == j ? variance / problem.Weights[i] : 0)
        );

    public double LogLikelihood(Matrix<double> random, double variance)
    {
        var factor = Covariance(random, variance).Cholesky();
        return -(Rows * Math.Log(2 * Math.PI) + factor.DeterminantLn + Residual * factor.Solve(Residual)) / 2;
    }

    /// <summary>The best linear predictions, by column and then by subject.</summary>
    public double[] RandomEffects()
    {
        Vector<double> solved = Covariance(RandomCovariance, Variance).Cholesky().Solve(Residual);
        Matrix<double> sums = Build.Dense(problem.Subject.Max() + 1, 2);
        for (int i = 0; i < Rows; i++)
        {
            sums[problem.Subject[i], 0] += solved[i];
            sums[problem.Subject[i], 1] += solved[i] * problem.Time[i];
        }
        return (sums * RandomCovariance).ToColumnMajorArray();
    }

    /// <summary>Checks that no small change of the variance parameters, staying valid, raises the likelihood.</summary>
    public void AssertVariancesAreOptimal(bool correlated)
    {
        const double Step = 1e-3;
        double best = LogLikelihood(RandomCovariance, Variance);
        Check.Close(best, fit.Value("loglik"), 1e-7, "log-likelihood");
        foreach (double step in (double[])[Step, -Step])
        {
            Assert.True(LogLikelihood(RandomCovariance, Variance * (1 + step)) < best);
            for (int cell = 0; cell < 4; cell += correlated ? 1 : 3)
            {
                Matrix<double> move = Build.DenseIdentity(2);
                move[cell / 2, cell % 2] += step;
                Assert.True(LogLikelihood(move * RandomCovariance * move.Transpose(), Variance) < best + 1e-8);
            }
        }
        double[][] directions = correlated
            ?
            [
                [1, 0],
                [0, 1],
                [1, 1],
                [1, -1],
            ]
            :
            [
                [1, 0],
                [0, 1],
            ];
        foreach (double[] direction in directions)
        {
            Assert.True(
                LogLikelihood(
                    RandomCovariance + Build.Dense(2, 2, (i, j) => Step * direction[i] * direction[j]),
                    Variance
                )
                    < best + 1e-8
            );
        }
    }

    /// <summary>
    /// Checks the subgradient conditions. A term's size is the standard deviation of its contribution, and
    /// <paramref name="slope"/> gives the penalty's derivative from the term's number, that size and the root of its
    /// width.
    /// </summary>
    public void AssertCoefficientsAreOptimal(Func<int, double, double, double> slope)
    {
        const double Tolerance = 1e-6;
        Vector<double> weights = Vector<double>.Build.Dense(problem.Weights) / problem.Weights.Sum();
        double unit = Variance / problem.Weights.Sum();
        Vector<double> score =
            unit * Design.TransposeThisAndMultiply(Covariance(RandomCovariance, Variance).Cholesky().Solve(Residual));
        Check.Close(0, score[0], Tolerance, "intercept");
        foreach ((int number, int[] term) in problem.Terms.Index())
        {
            Matrix<double> own = Build.DenseOfColumnVectors(
                term.Select(j => Design.Column(j) - Design.Column(j) * weights)
            );
            Matrix<double> root = own.TransposeThisAndMultiply(Build.DiagonalOfDiagonalVector(weights) * own)
                .Cholesky()
                .Factor;
            Vector<double> standard =
                root.Transpose() * Vector<double>.Build.DenseOfEnumerable(term.Select(j => Coefficients[j]));
            Vector<double> gradient = root.Solve(
                Vector<double>.Build.DenseOfEnumerable(
                    term.Select(j => score[j] - score[0] * (Design.Column(j) * weights))
                )
            );
            double size = standard.L2Norm(),
                derivative = slope(number, size, Math.Sqrt(term.Length));
            double violation =
                size == 0
                    ? Math.Max(0, gradient.L2Norm() - derivative)
                    : (gradient - derivative / size * standard).L2Norm();
            Check.Close(0, violation, Tolerance, $"term {number}");
        }
    }

    /// <summary>The standard deviation of each term's contribution.</summary>
    public double[] Sizes() =>
        [
            .. problem.Terms.Select(term =>
                Deviation([.. term.Select(j => Design.Column(j) * Coefficients[j]).Aggregate((a, b) => a + b)])
            ),
        ];

    public double ResponseDeviation() =>
        Deviation([.. problem.Response.Zip(problem.Offset, (y, offset) => y - offset)]);

    private double Deviation(double[] response)
    {
        double total = problem.Weights.Sum(),
            mean = response.Zip(problem.Weights, (y, w) => y * w).Sum() / total;
        return Math.Sqrt(response.Zip(problem.Weights, (y, w) => w * (y - mean) * (y - mean)).Sum() / total);
    }
}
