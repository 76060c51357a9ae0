using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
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

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void ASubjectsNextVisitHasHendersonsIntervalInAnyCentre(int centre)
    {
        const int Visits = 4;
        const int Centres = 8;
        static int CentreOf(int row) => row / (Rows / Centres);
        double error = 0;
        double[] y = Each(row => CentreOf(row) % 3 + (error = 0.6 * error + 4 * random.NextDouble()));
        Table table = Check.TableOf(
            ("y", y),
            ("id", Each(row => row / Visits)),
            ("t", Each(row => row % Visits)),
            ("centre", Each(row => CentreOf(row)))
        );
        var options = new { id = "id", time = "t", correlation = "ar1" };
        Result fit = Check.Fit(table, "y ~ (1 | centre)", options, "reml_em");
        double rho = fit.Value("rho");

        var columns = Matrix<double>.Build.Dense(Rows, 1 + Centres, (i, j) => j == 0 || j == 1 + CentreOf(i) ? 1 : 0);
        var errors = Matrix<double>.Build.Dense(Rows, Rows, (i, j) =>
            i / Visits == j / Visits ? Math.Pow(rho, Math.Abs(i - j)) : 0
        );
        Matrix<double> information = columns.TransposeThisAndMultiply(errors.Solve(columns)) / fit.Value("sigma2");
        for (int j = 1; j <= Centres; j++)
            information[j, j] += 1 / fit.Arrays["random_cov.0"][0];
        Vector<double> contrast = columns.Row(centre * Rows / Centres) - rho * columns.Row(Visits - 1);

        Table next = Check.TableOf(("id", new[] { 0.0 }), ("t", new[] { 4.0 }), ("centre", new double[] { centre }));
        Result ends = Predict(fit, next, """{"interval": "confidence"}""");
        double deviation = (ends.Arrays["upr"][0] - ends.Arrays["fit"][0]) / Normal.InvCDF(0, 1, 0.975);
        Check.Close(Math.Sqrt(contrast * information.Solve(contrast)), deviation, 1e-8);
    }

    private static double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, Rows).Select(value)];

    private static Result Predict(Result fit, Table table, string options) =>
        Engine.Predict((string)fit.Report["predictor"]!, table, options);
}
