using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;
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
        double[][] Run(TaskShare share) => new Workers(2) { Share = share }.RunTasks(5, _ => { }, task => wanted[task]);
        string[] results =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(i => Assert.Throws<ShareFinishedException>(() => Run(new TaskShare([i, 3], null))).Results),
        ];
        Assert.Equal(wanted, Run(new TaskShare(null, results)));
        Assert.Throws<InputException>(() => Run(new TaskShare(null, results[..2])));
    }
}
