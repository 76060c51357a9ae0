using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class EmLassoTests
{
    private const string Correlated = "y ~ . + offset(o) + (1 + t | id)";

    // The shapes reach each route: compressed rows, compressed patterns, borrowed columns and residual updates.
    public static TheoryData<int, int, int, bool, double> Problems()
    {
        var problems = new TheoryData<int, int, int, bool, double>();
        (int, int, bool)[] shapes = [(25, 6, false), (90, 2, true), (20, 60, false), (12, 150, false)];
        foreach ((int subjects, int columns, bool sharedTimes) in shapes)
        {
            foreach (double l1Ratio in (double[])[1, 0.4, 0])
            {
                for (int seed = 1; seed <= 3; seed++)
                    problems.Add(seed, subjects, columns, sharedTimes, l1Ratio);
            }
        }
        return problems;
    }

    [Theory]
    [MemberData(nameof(Problems))]
    public void SolutionsAreStationaryForTheDenseLikelihood(
        int seed,
        int subjects,
        int columns,
        bool sharedTimes,
        double l1Ratio
    )
    {
        var problem = new RandomProblem(seed, subjects, columns, sharedTimes);
        bool correlated = seed != 2;
        double lambda = l1Ratio == 0 ? 2 : 0.15 / seed;
        Result fit = Check.Fit(
            problem.Table,
            correlated ? Correlated : Correlated.Replace("|", "||"),
            new
            {
                lambda,
                l1_ratio = l1Ratio,
                weights = "w",
            }
        );
        Assert.True((bool)fit.Report["converged"]!);

        var dense = new DenseModel(problem, fit);
        double scale = dense.ResponseDeviation();
        dense.AssertCoefficientsAreOptimal(
            (_, size, weight) => lambda * weight * (l1Ratio + (1 - l1Ratio) * size / scale)
        );
        dense.AssertVariancesAreOptimal(correlated);
        Check.Close(dense.RandomEffects(), fit.Arrays["ranef.0"], 1e-8);
    }

    [Theory]
    [InlineData(6)]
    [InlineData(200)]
    public void RidgeDegreesOfFreedomAreTheTraceOfTheHatMatrix(int columns)
    {
        const double Lambda = 3;
        var problem = new RandomProblem(1, 15, columns);
        Result fit = Check.Fit(
            problem.Table,
            Correlated,
            new
            {
                lambda = Lambda,
                penalty = "ridge",
                standardize = false,
                weights = "w",
            }
        );
        var dense = new DenseModel(problem, fit);
        Matrix<double> information =
            dense.Design.TransposeThisAndMultiply(
                dense.Covariance(dense.RandomCovariance, dense.Variance).Solve(dense.Design)
            ) * (dense.Variance / problem.Weights.Sum());
        Matrix<double> ridge = Matrix<double>.Build.DenseDiagonal(columns + 4, columns + 4, j => j == 0 ? 0
            : j is 2 or 3 ? Math.Sqrt(2)
            : 1);
        Check.Close(
            (information + ridge * (Lambda / dense.ResponseDeviation())).Solve(information).Trace() + 4,
            fit.Value("n_parameters"),
            1e-5
        );
    }

    [Theory]
    [InlineData(1, "glmnet")]
    [InlineData(2, "glmnet")]
    [InlineData(3, "likelihood")]
    public void ThePublishedAlgorithmFollowsTheSamePath(int seed, string scale)
    {
        Table table = new RandomProblem(seed, 40, 8).Table;
        Result Fit(string algorithm) =>
            Check.Fit(
                table,
                Correlated,
                new
                {
                    algorithm,
                    lambda_scale = scale,
                    n_lambda = 12,
                    weights = "w",
                }
            );
        Result fast = Fit("fast"),
            published = Fit("em");
        Assert.True((bool)published.Report["converged"]!);
        Check.Close(fast.Arrays["path_coef"], published.Arrays["path_coef"], 1e-5);
        Assert.True(published.Arrays["path.iterations"].Sum() > 5 * fast.Arrays["path.iterations"].Sum());
    }

    [Fact]
    public void ThePathStartsWhereTheFirstTermEnters()
    {
        Table table = new RandomProblem(4, 30, 10).Table;
        double largest = Check.Fit(table, Correlated).Arrays["path.lambda"][0];
        Assert.Equal(
            [0, 1],
            Check.Fit(table, Correlated, new { lambda = new[] { largest * 0.9999, largest } }).Arrays["path.n_terms"]
        );
    }

    [Theory]
    [InlineData(3000, 40)]
    [InlineData(60, 4000)]
    public void TheThreadCountNeverChangesABit(int subjects, int columns)
    {
        Table table = new RandomProblem(5, subjects, columns).Table;
        Result one = Check.Fit(table, Correlated, new { threads = 1, n_lambda = 20 });
        foreach (int threads in (int[])[2, 7])
        {
            Result other = Check.Fit(table, Correlated, new { threads, n_lambda = 20 });
            Assert.All(one.Arrays, array => Assert.Equal(array.Value, other.Arrays[array.Key]));
        }
    }

    [Fact]
    public void AnAlmostExactFitKeepsItsResidualVariance()
    {
        var problem = new RandomProblem(6, 40, 3);
        Result Fit(double effect) =>
            Check.Fit(
                Check.TableOf(
                    ("y", problem.Response.Zip(problem.Offset, (y, x) => y + effect * x).ToArray()),
                    ("x", problem.Offset),
                    ("id", problem.Table.Numbers("id"))
                ),
                "y ~ x + (1 | id)",
                new { lambda = 0 }
            );
        Check.Close(Fit(0).Value("sigma2"), Fit(1e7).Value("sigma2"), 1e-6);
    }

    [Fact]
    public void ProgressRisesOnTheCallingThreadAndCanCancel()
    {
        Table table = new RandomProblem(7, 30, 10).Table;
        List<(double Fraction, int Thread)> calls = [];
        Check.Fit(table, Correlated, progress: fraction =>
        {
            calls.Add((fraction, Environment.CurrentManagedThreadId));
            return true;
        });
        Assert.Equal((0, 1), (calls[0].Fraction, calls[^1].Fraction));
        Assert.All(calls, call => Assert.Equal(Environment.CurrentManagedThreadId, call.Thread));
        Assert.Throws<OperationCanceledException>(() => Check.Fit(table, Correlated, progress: _ => false));
    }

    [Fact]
    public void DevianceDerivativesMatchFiniteDifferences()
    {
        const double Step = 1e-5;
        Design design = DesignBuilder.Build(
            new RandomProblem(8, 20, 3).Table,
            new("y ~ 1 + (1 + t + x0 | id)"),
            Workers.Serial
        );
        var data = new MixedData(design, Scaling.Terms, Workers.Serial);
        var deviance = new ProfiledDeviance(data.Split.Patterns, data.Split.Patterns.OfSubject, design.Rows);
        deviance.KeepSecondDerivatives(diagonal: false);
        deviance.SetResidual(data.Split.Split(data.Response));
        ProfiledDeviance At(int a, int b, double step)
        {
            Matrix covariance = Matrix.Identity(3);
            covariance[a, b] += step;
            covariance[b, a] += step;
            deviance.Evaluate(Cholesky.Of(covariance).Lower, Workers.Serial);
            return deviance;
        }

        for (int cell = 0; cell < 81; cell++)
        {
            (int a, int b, int c, int d) = (cell % 3, cell / 3 % 3, cell / 9 % 3, cell / 27);
            Check.Close(
                (At(a, b, Step).Value - At(a, b, -Step).Value) / (2 * Step),
                2 * At(a, b, 0).Gradient(a, b),
                1e-6
            );
            Check.Close(
                (At(c, d, Step).Gradient(a, b) - At(c, d, -Step).Gradient(a, b)) / Step,
                At(a, b, 0).Hessian(a, b, c, d),
                1e-6
            );
        }
    }
}
