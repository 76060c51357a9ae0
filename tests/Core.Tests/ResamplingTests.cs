using MathNet.Numerics.Distributions;
using MixedLasso.Hosting;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Resampling;

namespace MixedLasso.Tests;

public class ResamplingTests
{
    [Theory]
    [InlineData(50, 50)]
    [InlineData(50, 7)]
    [InlineData(20, 1)]
    public void AggregationIsThePapersSearchOverQuantiles(int splits, int tested)
    {
        var source = new Random(tested);
        HalfTest[] tests =
        [
            .. Enumerable
                .Range(0, tested)
                .Select(_ => 5 + source.NextDouble())
                .Select(t => new HalfTest(0, t, 1, 20, 2 * StudentT.CDF(0, 1, 20, -t), source.Next(3, 9))),
        ];
        double PValue(double value)
        {
            double[] adjusted =
            [
                .. tests
                    .Select(test => 2 * StudentT.CDF(0, 1, 20, -Math.Abs(test.Estimate - value)) * test.Family)
                    .Concat(Enumerable.Repeat(1.0, splits - tested))
                    .Order(),
            ];
            double least = Enumerable
                .Range(51, 950)
                .Min(permille => adjusted[(permille * splits - 1) / 1000] / (permille / 1000.0));
            return Math.Min(1, (1 - Math.Log(0.05)) * least);
        }

        var aggregated = new AggregatedTest(tests, splits);
        Assert.Equal(1, aggregated.PValue / PValue(0), 1e-8);
        foreach (double bound in (double[])[aggregated.Bound(-1, 0.05), aggregated.Bound(1, 0.05)])
        {
            Assert.Equal(
                tested > splits / 20 ? 0.05 : double.PositiveInfinity,
                double.IsFinite(bound) ? PValue(bound) : Math.Abs(bound),
                1e-8
            );
        }
    }

    [Fact]
    public void SharesCarryEveryTaskExactlyAndRefuseOthers()
    {
        double[][] wanted =
        [
            [1 / 3.0, double.NaN],
            [],
            [double.Epsilon],
            [4],
            [],
        ];
        double[][]? finished = null;
        Result Finish(double[][] results)
        {
            finished = results;
            return new Result();
        }
        using var workers = new Workers(2);
        Result Run(TaskShare share, int longest = 2) =>
            share.Run(
                new Job<Result>(5, () => new(task => wanted[task], Finish) { Accepts = got => got.Length <= longest }),
                workers
            );
        string[] results =
        [
            .. Enumerable.Range(0, 3).Select(i => (string)Run(new TaskShare([i, 3], null)).Report["task_results"]!),
        ];
        Assert.Null(finished);
        Run(new TaskShare(null, results));
        Assert.Equal(wanted, finished);
        Assert.Throws<InputException>(() => Run(new TaskShare(null, results[..2])));
        Assert.Throws<InputException>(() => Run(new TaskShare(null, results), longest: 1));
    }

    [Fact]
    public void CountingTheTasksPreparesNothing()
    {
        var job = new Job<Result>(7, () => throw new InvalidOperationException());
        Assert.Equal(7, (int)new TaskShare([], null).Run(job, Workers.Serial).Report["n_tasks"]!);
    }
}
