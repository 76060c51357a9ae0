using CsCheck;
using MixedLasso.Penalties;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class PenaltyTests
{
    public static TheoryData<string> Names => ["lasso", "ridge", "elastic_net", "scad", "mcp", "bridge"];

    public static TheoryData<string, int, int> Problems()
    {
        var problems = new TheoryData<string, int, int>();
        foreach (string name in (string[])["scad", "mcp", "bridge", "adaptive"])
        {
            foreach (int seed in Gen.Int[1, 100_000].Seeded(6))
                problems.Add(name, seed, name == "adaptive" || seed % 2 == 0 ? 8 : 120);
        }
        return problems;
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void TheProximalStepBeatsEveryPointOfAFineGrid(string name)
    {
        IPenalty penalty = PenaltyCatalog.Create(name, l1Ratio: 0.5);
        foreach (
            (double target, double logCurvature, double lambda) in Gen.Select(
                    Gen.Double[0, 6],
                    Gen.Double[-4, 2],
                    Gen.Double[0, 2]
                )
                .Seeded(1000)
        )
        {
            double curvature = Math.Exp(logCurvature),
                size = penalty.Shrink(target, curvature, lambda);
            double Objective(double t) => curvature * (t - target) * (t - target) / 2 + Textbook(name, t, lambda);
            Assert.True(
                size >= 0 && Objective(size) <= Enumerable.Range(0, 4001).Min(i => Objective(target * i / 4000)) + 1e-12
            );
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void ValuesAndDerivativesMatchTheDefinitions(string name)
    {
        const double Step = 1e-6;
        IPenalty penalty = PenaltyCatalog.Create(name, l1Ratio: 0.5);
        var random = new Random(1);
        for (int i = 0; i < 1000; i++)
        {
            (double size, double lambda) = (0.05 + 6 * random.NextDouble(), 2 * random.NextDouble());
            Check.Close(Textbook(name, size, lambda), penalty.Value(size, lambda), 1e-12);
            Check.Close(Slope(name, size, lambda), penalty.Slope(size, lambda), 1e-6);
            Check.Close(
                (penalty.Slope(size + Step, lambda) - penalty.Slope(size - Step, lambda)) / (2 * Step),
                penalty.Curvature(size, lambda),
                1e-5
            );
        }
    }

    [Theory]
    [MemberData(nameof(Problems))]
    public void SolutionsAreStationaryForTheDenseLikelihood(string name, int seed, int columns)
    {
        const string Formula = "y ~ . + offset(o) + (1 + t | id)";
        const double Lambda = 0.12;
        var problem = new RandomProblem(seed, 30, columns);
        Result fit = Check.Fit(
            problem.Table,
            Formula,
            new
            {
                lambda = Lambda,
                penalty = name,
                weights = "w",
                penalty_factor = new { x2 = 0.5 },
                unpenalized = "x3",
            }
        );
        Assert.True((bool)fit.Report["converged"]!);

        double[]? firstSizes =
            name == "adaptive"
                ? new DenseModel(problem, Check.Fit(problem.Table, Formula, new { lambda = 0, weights = "w" })).Sizes()
                : null;
        var dense = new DenseModel(problem, fit);
        dense.AssertCoefficientsAreOptimal(
            (term, size, weight) =>
            {
                double lambda =
                    Lambda
                    * weight
                    * (
                        term == 4 ? 0.5
                        : term == 5 ? 0
                        : 1
                    )
                    / (firstSizes?[term] ?? 1);
                return size > 0 ? Slope(name, size, lambda)
                    : name == "bridge" ? 1.5 * Math.Cbrt(lambda * lambda)
                    : lambda;
            }
        );
        dense.AssertVariancesAreOptimal(correlated: true);
    }

    private static double Slope(string name, double size, double lambda) =>
        (Textbook(name, size * (1 + 1e-5), lambda) - Textbook(name, size * (1 - 1e-5), lambda)) / (2e-5 * size);

    private static double Textbook(string name, double t, double lambda) =>
        name switch
        {
            "ridge" => lambda * t * t / 2,
            "elastic_net" => lambda * (t / 2 + t * t / 4),
            "scad" => t <= lambda ? lambda * t
            : t <= 3.7 * lambda ? (7.4 * lambda * t - t * t - lambda * lambda) / 5.4
            : 4.7 * lambda * lambda / 2,
            "mcp" => t <= 3 * lambda ? lambda * t - t * t / 6 : 1.5 * lambda * lambda,
            "bridge" => lambda * Math.Sqrt(t),
            _ => lambda * t,
        };
}
