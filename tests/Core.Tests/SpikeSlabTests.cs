using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Inference;
using MixedLasso.Models.Bayes.SpikeSlab;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class SpikeSlabTests
{
    [Theory]
    [InlineData(20, 1, 1)]
    [InlineData(100, 0.5, 2)]
    [InlineData(200, 1.0 / 3, 4)]
    public void TheShareGivenTheEmptySetIsItsBeta(int terms, double shapeIn, double shapeOut)
    {
        var included = new IncludedTerms([.. Enumerable.Repeat<int[]>([], terms)], new SlabPrior(1, terms, null), 0.1);
        var source = new SeededRandom(1);
        var quantiles = new double[20000];
        for (int i = 0; i < quantiles.Length; i++)
        {
            included.UpdateShare(source);
            quantiles[i] = Beta.CDF(shapeIn, terms + shapeOut, included.Share);
        }

        foreach (double level in (double[])[0.05, 0.5, 0.95])
            Assert.Equal(level, quantiles.Quantile(level), 0.015);
    }

    // E exp(-s w) is (cosh(c / 2) / cosh(sqrt(c^2 / 4 + s / 2)))^b, which fixes the distribution.
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, -2.5)]
    [InlineData(1, 4)]
    [InlineData(1, 90)]
    [InlineData(3, 1)]
    [InlineData(0.3, 0.005)]
    [InlineData(2.5, 12)]
    [InlineData(40, 3)]
    public void PolyaGammaDrawsHaveTheirLaplaceTransform(double trials, double tilt)
    {
        var source = new SeededRandom(1);
        double[] draws = [.. Enumerable.Range(0, 50_000).Select(_ => PolyaGamma.Draw(source, trials, tilt))];
        foreach (double rate in (double[])[0.1 / draws.Mean(), 1 / draws.Mean(), 4 / draws.Mean()])
        {
            (double mean, double variance) = draws.Select(draw => Math.Exp(-rate * draw)).MeanVariance();
            double expected = Math.Pow(Math.Cosh(tilt / 2) / Math.Cosh(Math.Sqrt(tilt * tilt / 4 + rate / 2)), trials);
            Check.Close(expected, mean, 4 * Math.Sqrt(variance / draws.Length));
        }
    }

    [Fact]
    public void AMixturesIntervalLeavesEqualTails()
    {
        double[] means = [-50, 0, 1, 2, 300];
        double[] variances = [1e-4, 1, 9, 0.01, 400];
        double Below(double point) => means.Zip(variances, (m, v) => Normal.CDF(m, Math.Sqrt(v), point)).Average();
        foreach (double level in (double[])[0.1, 0.5, 0.95, 0.9999])
        {
            (double lower, double upper) = Credible.OfNormalMixture(means, variances, level);
            Check.Close([(1 - level) / 2, (1 + level) / 2], [Below(lower), Below(upper)], 1e-8);
        }
    }

    [Theory]
    [InlineData("columns", "[[0, 999]]")]
    [InlineData("columns", "[]")]
    [InlineData("coefficients", "\"AAAAAAAAAAA=\"")]
    [InlineData("coefficients", "\"not base 64\"")]
    [InlineData("coefficients", "7")]
    [InlineData("effects", "[]")]
    [InlineData("roots", "[null]")]
    [InlineData("dispersions", "\"\"")]
    public void DamagedDrawsAreRefused(string part, string damaged)
    {
        Table table = new RandomProblem(1, 20, 4).Table;
        Result fit = Check.Fit(table, "y ~ x0 + f + (1 + t | id)", new { draws = 100 }, "bayes_select");
        JsonNode predictor = JsonNode.Parse((string)fit.Report["predictor"]!)!;
        predictor["draws"]![part] = JsonNode.Parse(damaged);
        Check.Refused("damaged", () =>
            Engine.Predict(predictor.ToJsonString(), table, """{"interval": "prediction"}""")
        );
    }
}
