using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class PredictionTests
{
    private const int Rows = 160;

    private readonly Random random = new(1);

    [Fact]
    public void AnAverageOfCoxModelsHasItsOwnBaseline()
    {
        double[] x = Each(_ => random.NextDouble());
        double[] times = Each(row => -Math.Log(random.NextDouble()) / Math.Exp(0.7 * x[row]));
        double[] status = Each(row => row % 4 == 3 ? 0 : 1);
        Table table = Check.TableOf(("t", times), ("status", status), ("x", x), ("z", Each(_ => random.NextDouble())));
        var options = new { family = "cox", average = true, tune = "aic" };
        Result fit = Check.Fit(table, "Surv(t, status) ~ x + z", options, "glmm_lasso");
        double[] martingale = fit.Arrays["residuals"];
        Check.Close(0, martingale.Sum(), 1e-9);

        // A row's survival at its own time is the exponential of minus its expected events.
        Result curves = Predict(fit, table, $$"""{"type": "survival", "times": [{{times[0]:R}}]}""");
        Check.Close(Math.Exp(martingale[0] - status[0]), curves.Arrays.Values.Single()[0], 1e-10);
    }

    private static double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, Rows).Select(value)];

    private static Result Predict(Result fit, Table table, string options) =>
        Engine.Predict((string)fit.Report["predictor"]!, table, options);
}
