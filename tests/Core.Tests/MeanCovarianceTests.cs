using MathNet.Numerics.Distributions;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.MeanCovariance;
using MixedLasso.Numerics;
using MixedLasso.Penalties;
using MixedLasso.Simulation;
using MixedLasso.Solvers;

namespace MixedLasso.Tests;

public class MeanCovarianceTests
{
    [Theory]
    [InlineData("lasso")]
    [InlineData("scad")]
    [InlineData("bridge")]
    public void ThePenalizedLikelihoodNeverFallsBetweenRounds(string name)
    {
        Table table = Check.TableOf([
            .. Simulator
                .Run("""{"design": "guney", "subjects": 40, "scenario": 1}""")
                .ToResult()
                .Arrays.Select(a => (a.Key, (Array)a.Value)),
        ]);
        Design design = DesignBuilder.Build(
            table,
            new DesignRequest("y ~ x1 + x2 + x3 + x4") { Id = "id", Time = "time" },
            Workers.Serial
        );
        var data = new MeanCovarianceData(
            design,
            "~ x1 + x2 + x3",
            "~ lag + I(lag^2)",
            Scaling.Terms,
            scalesResponse: true,
            Workers.Serial
        );
        IPenalty penalty = PenaltyCatalog.Create(name, l1Ratio: 0.5);
        double[] weights = [.. data.Stack.Terms.Select(term => term.Name == TermCoding.InterceptName ? 0.0 : 1)];

        double ObjectiveAfter(int rounds)
        {
            var problem = new PenalizedQuadratic(penalty) { Lambda = 0.3 };
            var workingSet = new WorkingSet(data.Stack.Terms, weights, problem);
            workingSet.Resume([.. Enumerable.Range(0, weights.Length)], []);
            var likelihood = new StudentLikelihood(data, givenDegrees: null);
            var loss = new RowLoss(
                likelihood,
                data.Stack.Columns,
                new double[data.Stack.Rows],
                workingSet,
                problem,
                Workers.Serial
            );
            new ScoringRounds(problem, workingSet, loss, rounds, Workers.Serial).Run(null, 1e-7);
            return likelihood.Objective
                + weights
                    .Zip(problem.Coefficients, (weight, value) => penalty.Value(Math.Abs(value), 0.3 * weight))
                    .Sum();
        }

        double[] objectives = [.. Enumerable.Range(1, 30).Select(ObjectiveAfter)];
        Assert.True(objectives[^1] < objectives[0] - 1);
        Assert.All(objectives.Zip(objectives.Skip(1)), pair => Assert.True(pair.Second <= pair.First + 1e-9));
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(2, 3)]
    [InlineData(12, 3)]
    [InlineData(12, double.PositiveInfinity)]
    public void ASubjectsPValueHoldsItsLevel(int visits, double degrees)
    {
        const int Draws = 20_000;
        var source = new SeededRandom(1);
        double Draw()
        {
            double scale = double.IsFinite(degrees) ? degrees / ChiSquared.Sample(source, degrees) : 1;
            double level = scale * ChiSquared.Sample(source, 1);
            double rest = visits > 1 ? scale * ChiSquared.Sample(source, visits - 1) : 0;
            return new SubjectDistance(visits, level + rest, level).PValue(degrees);
        }

        // The two tests coincide for one visit, and otherwise overlap in part.
        double rate = Enumerable.Range(0, Draws).Count(_ => Draw() < 0.1) / (double)Draws;
        Assert.InRange(rate, visits > 2 ? 0.08 : 0.045, visits == 1 ? 0.055 : 0.105);
    }
}
