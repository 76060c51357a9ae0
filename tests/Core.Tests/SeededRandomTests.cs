using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class SeededRandomTests
{
    // Seeded folds, resamples and simulated data must stay as they were released.
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(-7)]
    [InlineData(int.MaxValue)]
    public void DrawsAreThoseOfMathNet(int seed)
    {
        static double[] Draws(Random source) =>
            [
                .. Enumerable.Range(0, 700).Select(_ => source.NextDouble()),
                .. Enumerable.Range(0, 700).Select(_ => (double)source.Next()),
                .. Enumerable.Range(1, 700).Select(bound => (double)source.Next(bound)),
                .. Enumerable.Range(1, 700).Select(width => (double)source.Next(3, 3 + width)),
                .. Combinatorics.GeneratePermutation(100, source).Select(draw => (double)draw),
                source.NextFullRangeInt64(),
                Normal.Sample(source, 0, 1),
                ChiSquared.Sample(source, 3),
                Poisson.Sample(source, 2),
                Poisson.Sample(source, 200),
            ];
        Assert.Equal(Draws(new MersenneTwister(seed, threadSafe: false)), Draws(new SeededRandom(seed)));
        var source = new SeededRandom(seed);
        Assert.Equal(new MersenneTwister(seed).NextInt32s(20), Enumerable.Range(0, 20).Select(_ => source.Next()));
    }
}
