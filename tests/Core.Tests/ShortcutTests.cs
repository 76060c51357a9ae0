using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Tests;

/// <summary>Each fast route against the plain formula that it stands in for.</summary>
public class ShortcutTests
{
    private readonly Random source = new(1);

    [Fact]
    public void TheScreenMissesNoColumnThatPassesItsBar()
    {
        ScaledColumn[] columns = [.. Enumerable.Range(0, 500).Select(j => ScaledColumn.Of(Draw(80), 0.1, 1 + j % 3))];
        double[] bars = [.. columns.Select(column => 22 * column.Scale)],
            products = new double[500],
            vector = Draw(80),
            drift = Draw(80);
        var screen = new ScoreScreen(columns, Workers.Serial);
        (int passed, int skipped) = (0, 0);
        for (int step = 0; step < 200; step++)
        {
            Kernels.AddScaled(vector, 0.002, drift);
            Kernels.AddScaled(vector, step % 7 == 0 ? 0.1 : 0.002, Draw(80));
            screen.Correlate(vector, 1, bars, products);
            foreach ((int j, ScaledColumn column) in columns.Index())
            {
                double exact = column.ToArray().Zip(vector, (x, v) => x * v).Sum();
                bool matters = Math.Max(Math.Abs(exact), Math.Abs(products[j])) >= bars[j],
                    isExact = Math.Abs(exact - products[j]) < 1e-9;
                Assert.True(isExact || !matters);
                (passed, skipped) = (passed + (matters ? 1 : 0), skipped + (isExact ? 0 : 1));
            }
        }
        Assert.True(passed > 500 && skipped > 50_000, $"{passed} passed and {skipped} were skipped");
    }

    [Theory]
    [InlineData(0.9, 2)]
    [InlineData(-0.7, 1)]
    [InlineData(0.5, 0)]
    public void ScheduledProductsAreTheDenseOnes(double rho, int effects)
    {
        double[] visits = [0, 1, 2, 3, 6, 9];
        (int Subject, double Time)[] rows =
        [
            .. Enumerable
                .Range(0, 600)
                .SelectMany(i => visits.Take(i % 3 == 0 ? 1 : 3 + i % 2 * 3).Select(time => (i, time))),
        ];
        double[] time = [.. rows.Select(row => row.Time)];
        double[][] random = [.. Enumerable.Range(0, effects).Select(a => time.Select(t => Math.Pow(t, a)).ToArray())],
            x = [.. Enumerable.Range(0, 14).Select(_ => Draw(rows.Length))];
        Table table = Check.TableOf(
            ("id", rows.Select(row => (double)row.Subject).ToArray()),
            ("t", time),
            ("y", x[0])
        );
        Design design = DesignBuilder.Build(
            table,
            new DesignRequest("y ~ 1") { Id = "id", Time = "t" },
            Workers.Serial
        );
        var layout = new SubjectRows(design.Id!.Codes, time, null);
        Matrix factor = new(effects, effects),
            actual = new(14, 14);
        Draw(effects * effects).CopyTo(factor.Cells);
        var products = new ScheduledProducts(
            VisitSchedule.Find(layout, SerialCorrelation.Gaps(layout, design), random)!,
            layout,
            [.. x.Select(own => ScaledColumn.Of(own))],
            Workers.Serial
        );
        double logDeterminant = products.Evaluate(
            factor,
            new SerialCorrelation(layout, design).Filter([Math.Atanh(rho)]).Bidiagonal,
            actual
        );
        actual.MirrorLower(0, 14);

        Matrix<double> expected = Matrix<double>.Build.Dense(14, 14);
        Matrix relative = factor * factor.Transposed();
        for (int subject = 0; subject < layout.Subjects; subject++)
        {
            int first = layout.Starts[subject],
                count = layout.Starts[subject + 1] - first;
            double Covariance(int i, int j) =>
                Math.Pow(rho, Math.Abs(time[i] - time[j]))
                + Enumerable
                    .Range(0, effects * effects)
                    .Sum(cell => random[cell / effects][i] * relative.Cells[cell] * random[cell % effects][j]);
            var dense = Matrix<double>.Build.Dense(count, count, (i, j) => Covariance(first + i, first + j)).Cholesky();
            Matrix<double> own = Matrix<double>.Build.Dense(count, 14, (i, j) => x[j][first + i]);
            expected += own.TransposeThisAndMultiply(dense.Solve(own));
            logDeterminant -= dense.DeterminantLn;
        }
        Check.Close(0, logDeterminant, 1e-8);
        Check.Close(expected.ToRowMajorArray(), actual.Cells.ToArray(), 1e-8);
    }

    [Theory]
    [InlineData("binomial", "logit")]
    [InlineData("poisson", "log")]
    public void TheCommonestFamiliesShortFormulasMatchTheGeneralOne(string name, string link)
    {
        IResponse response = ResponseCatalog.Named(name).Create(Link.Named(link), new([0, 1], [1, 1], 0.5));
        var family = new LaneResponse(name, response, longest: 18);
        double[] linears = [-400, -30, -2, 0, 0.3, 30];
        LaneRow[] fast =

            [
                .. linears.SelectMany(linear =>
                    new[] { 0, 0.25, 1 }.Select(y => new LaneRow
                    {
                        Linear = new(linear),
                        Response = new(y),
                        Weight = new(4),
                    })
                ),
            ],
            plain = [.. fast];
        family.Evaluate(fast, withKernel: true);
        foreach (ref LaneRow row in plain.AsSpan())
            response.Evaluate(ref row, [], [], withKernel: true);
        double[] Parts(LaneRow row) =>
            [
                row.Score[0],
                row.Expected[0],
                row.Observed[0],
                row.CurvatureSlope[0],
                row.Variance[0],
                row.Residual[0],
                row.Slope[0],
                row.Kernel[0],
            ];
        foreach ((double expected, double actual) in plain.SelectMany(Parts).Zip(fast.SelectMany(Parts)))
            Check.Close(expected, actual, 1e-12 * (1 + Math.Abs(expected)));
    }

    private double[] Draw(int count) => [.. Normal.Samples(source, 0, 1).Take(count)];
}
