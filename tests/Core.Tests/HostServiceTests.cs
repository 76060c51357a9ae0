using MixedLasso.Hosting;
using MixedLasso.Inference;

namespace MixedLasso.Tests;

public class HostServiceTests
{
    // The quantiles are R's qnorm((1 - level) / 2, lower.tail = FALSE).
    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.5, 0.67448975019608171)]
    [InlineData(0.95, 1.959963984540054)]
    [InlineData(0.999, 3.2905267314918945)]
    public void AWaldIntervalUsesTheNormalQuantile(double level, double quantile)
    {
        (double lower, double upper) = Wald.Interval(1, 2, level);
        Check.Close([1 - 2 * quantile, 1 + 2 * quantile], [lower, upper], 4e-15);
    }

    [Fact]
    public void AWaldIntervalNeedsAStandardError() =>
        Assert.Equal((double.NaN, double.NaN), Wald.Interval(1, double.NaN, 0.95));

    [Fact]
    public void ASplineBasisComesByColumn()
    {
        double[] points = [0, 0.5, 3];
        const string Options = """{"host_spline_knots": [0, 1, 3], "host_spline_degree": 1}""";
        double[] basis = Engine.Fit(Check.TableOf(("x", points)), Options).Arrays["basis"];
        Check.Close([1, 0.5, 0, 0, 0.5, 0, 0, 0, 1], basis, 1e-15);
    }

    [Theory]
    [InlineData("""{"host_wald_level": 95}""", "from 0 to 1")]
    [InlineData("""{"host_wald_level": 0.9}""", "no column 'estimate'")]
    [InlineData("""{"host_wald_level": 0.9, "model": "em_lasso"}""", "Unknown option 'model'")]
    [InlineData("""{"host_spline_knots": [0, 1]}""", "'host_spline_degree' is required")]
    [InlineData("""{"host_spline_knots": [1, 0], "host_spline_degree": 3}""", "ascending")]
    public void ABadRequestIsTheCallersFault(string options, string message) =>
        Check.Refused(message, () => Engine.Fit(Check.TableOf(("x", new double[1])), options));
}
