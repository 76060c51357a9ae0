using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Reports;
using MixedLasso.Solvers;

namespace MixedLasso.Tests;

public class SeparationTests
{
    // In three dimensions, every edge of the cone of separating directions is the cross product of two rows. With whole
    // numbers that gives the separated rows exactly.
    [Fact]
    public void TheSeparatedRowsAreThoseThatEnumerationFinds()
    {
        var random = new Random(1);
        int[] outcomes = new int[3];
        for (int trial = 0; trial < 3000; trial++)
        {
            long[][] rows =
            [
                [1, 0, 0],
                [1, 1, 0],
                [1, 0, 1],
                .. Enumerable
                    .Range(0, random.Next(12))
                    .Select(_ => new long[] { 1, random.Next(-3, 4), random.Next(3) }),
            ];
            int[] sides = Array.ConvertAll(rows, row =>
                random.Next(8) == 0 ? 0
                : row[1] + row[2] + random.Next(-1, 2) > 0 ? 1
                : -1
            );
            int[] expected =
            [
                .. rows.SelectMany(_ => rows, Cross)
                    .Select(edge => Array.ConvertAll(rows, row => row.Zip(edge, (a, b) => a * b).Sum()))
                    .Where(moves => moves.Zip(sides).All(row => row.First == 0 || Math.Sign(row.First) == row.Second))
                    .SelectMany(moves => Enumerable.Range(0, rows.Length).Where(row => moves[row] != 0))
                    .Distinct()
                    .Order(),
            ];

            // Neither the columns' units nor a collinear column may matter.
            double[][] columns =
            [
                [.. rows.Select(row => (double)row[0])],
                [.. rows.Select(row => 1e6 * (row[1] + 20))],
                [.. rows.Select(row => 0.3 * row[1] - 1)],
                [.. rows.Select(row => 1e-6 * row[2])],
            ];
            Separation? found = Find(columns, sides);
            Assert.Equal(expected, found?.Rows.Select(row => row.Row) ?? []);
            outcomes[found is null ? 0 : found.IsComplete ? 1 : 2]++;
        }
        Assert.All(outcomes, count => Assert.True(count > 200));
    }

    [Theory]
    [InlineData(300, 40)]
    [InlineData(20_000, 15)]
    public void OneRareColumnIsFoundAmongMany(int rows, int count)
    {
        var random = new Random(rows);
        double[][] columns =
        [
            .. Enumerable
                .Range(0, count)
                .Select(j => Enumerable.Range(0, rows).Select(_ => j == 0 ? 1 : random.NextDouble()).ToArray()),
            [.. Enumerable.Range(0, rows).Select(row => row is 101 or 102 ? 1.0 : 0)],
        ];
        int[] sides = [.. Enumerable.Range(0, rows).Select(_ => 2 * random.Next(2) - 1)];
        (sides[101], sides[102]) = (1, -1);
        Assert.Null(Find(columns, sides));
        sides[102] = 1;
        Separation found = Find(columns, sides)!;
        Assert.Equal([101, 102], found.Rows.Select(row => row.Row));
        Assert.Equal([count], found.Held);
    }

    // Cover (1965): random labels of 2k points in general position in k dimensions separate half of the time.
    [Fact]
    public void RandomLabelsSeparateAsOftenAsCoverFound()
    {
        const int Trials = 600,
            Size = 25;
        var random = new Random(1);
        double[] Column() => [.. Enumerable.Range(0, 2 * Size).Select(_ => random.NextDouble() - 0.5)];
        Separation[] found =
        [
            .. Enumerable
                .Range(0, Trials)
                .Select(_ => Enumerable.Range(0, Size).Select(_ => Column()).ToArray())
                .Select(columns => Find(columns, [.. Column().Select(Math.Sign)]))
                .OfType<Separation>(),
        ];
        Check.Close(0.5, (double)found.Length / Trials, 3 * 0.5 / Math.Sqrt(Trials));
        Assert.All(found, separation => Assert.True(separation.IsComplete));
    }

    [Theory]
    [InlineData("(1 | id)", true)]
    [InlineData("(0 + time | id)", true)]
    [InlineData("(0 + centred | id)", false)]
    public void GroupsSeparateOnlyIfAnEffectMovesTheirRowsOneWay(string random, bool separates)
    {
        static double[] Column(Func<int, double> ofRow) => [.. Enumerable.Range(0, 80).Select(ofRow)];
        Table table = Check.TableOf(
            ("id", Column(row => row / 4)),
            ("time", Column(row => row % 4)),
            ("centred", Column(row => row % 4 - 1.5)),
            ("y", Column(row => row / 4 % 3 == 0 ? 1 : 0))
        );
        Result fit = Check.Fit(table, $"y ~ time + {random}", new { family = "binomial", lambda = 0 }, "glmm_lasso");
        Assert.Equal(separates, fit.Names("warnings").Any(warning => warning.Contains("never varies")));
        Assert.Equal(!separates, (bool)fit.Report["converged"]!);
    }

    private static long[] Cross(long[] a, long[] b) =>
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

    private static Separation? Find(double[][] columns, int[] sides) =>
        new SeparationFinder(
            Array.ConvertAll(columns, column => ScaledColumn.Of(column)),
            sides,
            Workers.Serial
        ).Find([.. Enumerable.Range(0, columns.Length)]);
}
