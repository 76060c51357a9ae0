using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Blocked;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Responses;

namespace MixedLasso.Tests;

/// <summary>The two solvers for several grouping factors, against dense algebra and against each other.</summary>
public class CrossedSolverTests
{
    private const string Intercepts = "y ~ x + level + noise + (1 | s) + (1 | i)";
    private const string Slopes = "y ~ x + level + noise + (1 + x | s) + (1 + x | i)";
    private const string ThreeFactors = "y ~ x + level + noise + (1 | s) + (1 | i) + (1 | region)";

    // With at most 64 groups each has a probe to itself, so the iterative solver is exact too.
    [Theory]
    [InlineData(Intercepts, "exact", 150, 120)]
    [InlineData(Slopes, "exact", 30, 20)]
    [InlineData(ThreeFactors, "exact", 30, 20)]
    [InlineData(Intercepts, "iterative", 70, 50)]
    [InlineData(Slopes, "iterative", 30, 20)]
    [InlineData(ThreeFactors, "iterative", 30, 20)]
    public void TheFactorMatchesDenseAlgebra(string formula, string solver, int first, int second)
    {
        BlockedDesign random = Prepare(Crossed(300, first, second), formula, solver).Random;
        FactorPattern pattern = random.Pattern;
        var source = new Random(1);
        Matrix loadings = random.Entries(weighted: false);
        foreach (ref double cell in loadings.Cells)
            cell *= 0.2 + source.NextDouble();
        double[] weights = [.. Enumerable.Range(0, pattern.Rows).Select(_ => 0.1 + source.NextDouble())];
        Matrix<double> a = Matrix<double>.Build.Dense(pattern.Rows, pattern.Size);
        for (int cell = 0; cell < loadings.Cells.Length; cell++)
            a[cell / pattern.Width, pattern.Entries(cell / pattern.Width)[cell % pattern.Width]] = loadings.Cells[cell];
        Matrix<double> weighted = a.MapIndexed((row, _, value) => weights[row] * value);
        var identity = Matrix<double>.Build.DenseIdentity(pattern.Size);
        var dense = (identity + a.TransposeThisAndMultiply(weighted)).Cholesky();

        BlockedFactor factor = random.Solver.Factor(loadings, weights, null, Workers.Serial);
        Check.Close(dense.DeterminantLn, factor.LogDeterminant, 1e-9);
        double[] values = [.. Normal.Samples(source, 0, 1).Take(pattern.Size)];
        Vector<double> solution = dense.Solve(Vector<double>.Build.DenseOfArray(values));
        factor.Solve(values);
        Check.Close(solution, values, 1e-8);
        Matrix<double> projected = dense.Solve(a.Transpose());
        for (int row = 0; row < pattern.Rows; row++)
        {
            double[] expected = [.. pattern.Entries(row).ToArray().Select(effect => projected[effect, row])];
            Check.Close(expected, factor.Projected.Row(row).ToArray(), 1e-8);
        }
    }

    [Theory]
    [InlineData("em_lasso", Intercepts, null)]
    [InlineData("em_lasso", Slopes, null)]
    [InlineData("reml_lasso", ThreeFactors, null)]
    [InlineData("glmm_lasso", Intercepts, "binomial")]
    [InlineData("glmm_lasso", Intercepts, "negative_binomial")]
    public void TheIterativeFitIsNearTheExactOne(string model, string formula, string? family)
    {
        Table table = Crossed(3000, 250, 150, family);
        object Options(string solver) =>
            family is null ? new { solver, lambda = 0 } : new { solver, family, lambda = 0 };
        Result Fit(string solver) => Check.Fit(table, formula, Options(solver), model);
        (Result exact, Result iterative) = (Fit("exact"), Fit("iterative"));
        Assert.True((bool)iterative.Report["converged"]!);
        Assert.Equal("iterative", (string)iterative.Report["solver"]!);
        Assert.False(exact.Report.ContainsKey("monte_carlo_error"));
        foreach ((int j, double error) in exact.Arrays["std_error"].Index())
        {
            Check.Close(exact.Arrays["coef"][j], iterative.Arrays["coef"][j], error / 20);
            Check.Close(error, iterative.Arrays["std_error"][j], error / 50);
        }
        Check.Close(exact.Value("loglik"), iterative.Value("loglik"), 4 * iterative.Value("monte_carlo_error"));
    }

    [Fact]
    public void TheMonteCarloErrorIsTheSpreadOverSeeds()
    {
        Table table = Crossed(1500, 250, 200);
        double exact = Check.Fit(table, Intercepts, new { lambda = 0 }).Value("loglik");
        Result[] fits =
        [
            .. Enumerable
                .Range(1, 40)
                .Select(seed => Check.Fit(table, Intercepts, new { lambda = 0, solver = "iterative", seed })),
        ];
        double actual = Math.Sqrt(fits.Average(fit => Math.Pow(fit.Value("loglik") - exact, 2)));

        // The root mean square of 40 errors is itself uncertain by 11%.
        Check.Close(1, actual / fits.Average(fit => fit.Value("monte_carlo_error")), 0.35);
    }

    [Fact]
    public void NeitherThreadsNorTheOrderOfTheRowsChangeAnIterativeFit()
    {
        Table table = Crossed(6000, 500, 300);
        Table reversed = table.Select((name, _) => (name, new NumericColumn(table.Numbers(name).Reverse().ToArray())));
        Result Fit(Table data, int threads) => Check.Fit(data, Intercepts, new { solver = "iterative", threads });
        (Result one, Result turned) = (Fit(table, 1), Fit(reversed, 2));
        Assert.Equal(one.Arrays["path.loglik"], Fit(table, 3).Arrays["path.loglik"]);
        Check.Close(one.Arrays["coef"], turned.Arrays["coef"], 1e-6);
        Check.Close(one.Value("loglik"), turned.Value("loglik"), 1e-5);
    }

    [Fact]
    public void AVarianceOfZeroIsFoundExactly()
    {
        // The groups of 'idle' have their means taken out, so they differ less than chance would make them.
        Table table = Crossed(4000, 300, 100);
        double[] idle = [.. Enumerable.Range(0, table.Rows).Select(row => (double)(row % 80))];
        double[] y = table.Numbers("y");
        ILookup<double, double> byGroup = idle.Zip(y).ToLookup(row => row.First, row => row.Second);
        table.Add("idle", new NumericColumn(idle));
        double[] centred = [.. y.Select((value, row) => value - byGroup[idle[row]].Average())];
        table.Add("centred", new NumericColumn(centred));
        Result fit = Check.Fit(
            table,
            "centred ~ 1 + (1 | s) + (1 | i) + (1 | idle)",
            new { lambda = 0, solver = "iterative" }
        );
        Assert.True((bool)fit.Report["singular"]! && (bool)fit.Report["converged"]!);
        Check.Close(0, fit.Arrays["random_sd.2"][0], 1e-6);
    }

    [Fact]
    public void TheSizeChoosesTheSolver()
    {
        string Solver(int groups) =>
            (string)Check.Fit(Crossed(8 * groups, groups, groups), Intercepts, new { lambda = 0 }).Report["solver"]!;
        Assert.Equal("exact", Solver(100));
        Assert.Equal("iterative", Solver(16_000));
        Result single = Check.Fit(Crossed(100, 10, 10), "y ~ x + (1 | s)", new { solver = "iterative" });
        Assert.False(single.Report.ContainsKey("monte_carlo_error"));
    }

    [Theory]
    [InlineData(Intercepts, "exact", false)]
    [InlineData(Slopes, "exact", false)]
    [InlineData(Intercepts, "iterative", false)]
    [InlineData(Intercepts, "exact", true)]
    [InlineData(Slopes, "exact", true)]
    public void ASharedFactorizationKeepsTheTolerance(string formula, string solver, bool likePath)
    {
        (GeneralizedData data, BlockedDesign random) = Prepare(Crossed(600, 80, 60), formula, solver);
        IResidualStructure errors = IndependentErrors.Kind.Create(data.Layout, data.Design);
        var plain = new BlockedNormal(data, random, errors, Workers.Serial);
        var sharing = new BlockedNormal(data, random, errors, Workers.Serial) { Tolerance = 1e-7 };
        double[] linear = new double[data.Layout.Count];
        var source = new Random(1);
        int expanded = 0;
        for (int step = 0; step < 200; step++)
        {
            // On a path each jump is followed by ever smaller corrections, in nearly one direction.
            double length = step < 16 ? 1e-6 : ((double[])[1e-2, 2e-4, -1e-5, 3e-6])[step % 4];
            foreach (ref double value in plain.Nuisance.AsSpan())
            {
                value += likePath
                    ? length * value * (1 + 0.002 * source.NextDouble())
                    : Math.Pow(10, -3.5 - 3 * source.NextDouble()) * (source.NextDouble() - 0.3);
            }
            plain.Nuisance.CopyTo(sharing.Nuisance, 0);
            Assert.True(plain.Evaluate(linear) && sharing.Evaluate(linear));
            Check.Close(plain.LogLikelihood, sharing.LogLikelihood, 1e-7);
            Check.Close(plain.RowScores, sharing.RowScores, 1e-8);
            Check.Close(plain.NuisanceScores, sharing.NuisanceScores, 2.5e-8 * plain.Variance);
            double gap = plain.NuisanceScores.Zip(sharing.NuisanceScores, (a, b) => Math.Abs(a - b)).Max();
            expanded += gap > 1e-14 * plain.Variance ? 1 : 0;
        }
        Assert.InRange(expanded, 50, 199);
    }

    [Theory]
    [InlineData("em_lasso")]
    [InlineData("reml_lasso")]
    public void TheElasticNetIgnoresTheResponsesUnit(string model)
    {
        Table table = Crossed(400, 30, 20);
        table.Add("scaled", new NumericColumn(Array.ConvertAll(table.Numbers("y"), value => 1000 * value)));
        double[] Path(string formula) =>
            Check.Fit(table, formula, new { l1_ratio = 0.3, n_lambda = 8 }, model).Arrays["path_coef"];
        Check.Close(Path(Intercepts), Path("scaled" + Intercepts[1..]).Select(value => value / 1000), 1e-5);
    }

    [Fact]
    public void AUnitMakesTheFoldsOfCrossedFactors()
    {
        Table table = Crossed(400, 8, 30);
        Result byUnit = Check.Fit(table, Intercepts, new { folds = 8, unit = "s", n_lambda = 5 });
        Result byLabel = Check.Fit(table, Intercepts, new { folds = "s", n_lambda = 5 });
        Check.Close(byLabel.Arrays["path.criterion"], byUnit.Arrays["path.criterion"], 1e-10);
        Assert.Contains(byUnit.Names("notes"), note => note.Contains("only the groups of s", StringComparison.Ordinal));
        Check.Refused("Set 'unit'", () => Check.Fit(table, Intercepts, new { tune = "cv" }));
        Check.Refused("only to cross-validation", () => Check.Fit(table, Intercepts, new { unit = "s" }));
        Check.Refused("a grouping factor", () => Check.Fit(table, Intercepts, new { tune = "cv", unit = "x" }));
        Check.Refused("splits the subject", () => Check.Fit(table, Intercepts, new { folds = "s", unit = "i" }));
    }

    private static (GeneralizedData Data, BlockedDesign Random) Prepare(Table table, string formula, string solver)
    {
        Design design = DesignBuilder.Build(table, new(formula), Workers.Serial) with { Solver = new(solver) };
        var data = new GeneralizedData(design, ResponseChoice.Normal, Scaling.Columns, true, Workers.Serial);
        return (data, new BlockedDesign(design, data.Layout, data.RowWeights, false, Workers.Serial));
    }

    /// <summary>Unbalanced, with an uncentred column, one that is constant within i, and i nested in regions.</summary>
    private static Table Crossed(int rows, int first, int second, string? family = null)
    {
        var source = new SeededRandom(rows);
        double[] Draw(int count) => [.. Normal.Samples(source, 0, 1).Take(count)];
        int[] Groups(int count) =>
            [.. Enumerable.Range(0, rows).Select(_ => (int)(count * Math.Pow(source.NextDouble(), 1.5)))];
        (int[] s, int[] i) = (Groups(first), Groups(second));
        (double[] x, double[] level) = (Draw(rows), Draw(second));
        (double[] ofS, double[] slopeOfS) = (Draw(first), Draw(first));
        (double[] ofI, double[] slopeOfI, double[] ofRegion) = (Draw(second), Draw(second), Draw(6));
        double Response(int row)
        {
            double slope = 0.5 + 0.3 * (slopeOfS[s[row]] + slopeOfI[i[row]]);
            double effects = 0.6 * (ofS[s[row]] + ofI[i[row]]) + 0.5 * ofRegion[i[row] % 6];
            double linear = slope * x[row] + 0.3 * level[i[row]] + effects;
            return family switch
            {
                null => linear + Normal.Sample(source, 0, 1),
                "binomial" => Bernoulli.Sample(source, 1 / (1 + Math.Exp(-linear))),
                _ => Poisson.Sample(source, Math.Exp(linear)),
            };
        }
        double[] ByRow(Func<int, double> value) => [.. Enumerable.Range(0, rows).Select(value)];
        return Check.TableOf(
            ("s", ByRow(row => s[row])),
            ("i", ByRow(row => i[row])),
            ("region", ByRow(row => i[row] % 6)),
            ("x", ByRow(row => 10 + x[row])),
            ("level", ByRow(row => level[i[row]])),
            ("noise", Draw(rows)),
            ("y", ByRow(Response))
        );
    }
}
