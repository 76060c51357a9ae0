using MixedLasso.Data.Designs;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

/// <summary>What every <see cref="IDesignMatrix"/> owes its callers, against plain arrays.</summary>
public sealed class MatrixContractTests : IDisposable
{
    // More than one piece of a compact matrix, and no multiple of a vector.
    private const int Rows = 1501;
    private const int Levels = 12;

    private static readonly int[] AllRows = [.. Enumerable.Range(0, Rows)];
    private static readonly int[] Codes = [.. Draw(Rows, seed: 5).Select(value => (int)(Levels * (value + 0.5)))];
    private static readonly string[] Kinds = ["dense", "sparse", "bytes", "indicators", "contrasts", "bed", "joined"];

    // Each view is of the one before.
    private static readonly Func<int, int[]>[] Views =
    [
        rows => [.. Enumerable.Range(0, rows).Where(row => row % 7 != 0)],
        rows => [.. Enumerable.Range(0, rows).Where(row => row % 3 != 0)],
        rows => [.. Enumerable.Range(0, rows).Where(row => row % 5 != 0).Reverse()],
    ];

    private readonly Stack<IDisposable> opened = [];

    public static TheoryData<string> Names => [.. Kinds];

    [Theory]
    [MemberData(nameof(Names))]
    public void ReadsAddsAndCorrelatesLikeItsValues(string name)
    {
        (IDesignMatrix matrix, double[][] values) = Make(name);
        Verify(matrix, values);
        foreach (Func<int, int[]> view in Views)
        {
            int[] kept = view(matrix.Rows);
            matrix = matrix.ViewRows(kept);
            values = Array.ConvertAll(values, column => RowSelection.Gather<double>(column, kept));
            Verify(matrix, values);
        }
    }

    [Fact]
    public void ASparseMatrixSkipsWhatIsNotFiniteInOtherRows()
    {
        double[] column = new double[Rows];
        (column[0], column[7], column[8], column[20]) = (double.NaN, double.PositiveInfinity, 2, -1);
        int[] kept = Views[0](Rows);
        Verify(new SparseMatrix([Sparse(column)], kept), [RowSelection.Gather<double>(column, kept)]);
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 0)]
    // Without its reference the last level is collinear, and a level without rows is constant.
    [InlineData(true, 1)]
    [InlineData(true, 5)]
    public void AFactorsCodesStandardizeAsItsDenseIndicatorsDo(bool hasIntercept, int absent)
    {
        int[] codes = Array.ConvertAll(Codes, code => code + 1 == absent ? 7 : code);
        int[] levels = [.. Enumerable.Range(0, Levels).Skip(hasIntercept ? 1 : 0)];
        double[] ones = Array.ConvertAll(codes, _ => 1.0);
        IDesignMatrix[] parts = [Dense([ones]), new IndicatorMatrix(codes, Levels, levels)];
        (int, int)[] places = [.. hasIntercept ? [(0, 0)] : ((int, int)[])[], .. levels.Select((_, j) => (1, j))];
        IDesignMatrix coded = new JoinedMatrix(parts, places);
        int[] all = [.. Enumerable.Range(0, Levels)];
        StandardizedColumns Standardize(IDesignMatrix matrix) =>
            new(
                matrix,
                new string[Levels],
                [new Term("f", Levels - levels.Length, levels.Length)],
                hasIntercept,
                Scaling.Terms,
                new RowWeights([.. Draw(Rows, seed: 3).Select(value => 1 + value)], Rows),
                RowSelection.All(new Table(Rows)),
                Workers.Serial
            );
        StandardizedColumns actual = Standardize(coded);
        StandardizedColumns expected = Standardize(Dense(Array.ConvertAll(all, j => coded.Read(j).ToArray())));

        Assert.IsType<OrthonormalLevels>(actual.Columns[^1].Matrix);
        Assert.Equal(expected.Columns.Select(c => c.Scale == 0), actual.Columns.Select(c => c.Scale == 0));
        Check.Close(expected.Columns.SelectMany(c => c.ToArray()), actual.Columns.SelectMany(c => c.ToArray()), 1e-12);
        double[] wanted = Draw(Levels, seed: 4);
        double[] found = [.. wanted];
        Check.Close(expected.FromDataUnits(wanted), actual.FromDataUnits(found), 1e-12);
        expected.ToDataUnits(all, wanted);
        actual.ToDataUnits(all, found);
        Check.Close(wanted, found, 1e-12);
    }

    public void Dispose()
    {
        while (opened.TryPop(out IDisposable? last))
            last.Dispose();
    }

    private static void Verify(IDesignMatrix matrix, double[][] values)
    {
        int rows = values[0].Length;
        Assert.Equal((rows, values.Length), (matrix.Rows, matrix.Columns));
        double[] vector = Draw(rows, seed: 9);
        double[] weights = Array.ConvertAll(vector, value => 1 + value);
        int[] shuffled = [.. Enumerable.Range(0, rows).OrderBy(row => vector[row])];
        ColumnProduct product = matrix.Correlate(vector);
        ColumnProduct squares = matrix.Squares(weights);
        foreach ((int j, double[] expected) in values.Index())
        {
            double[] buffer = [],
                gathered = new double[rows],
                sum = [.. vector];
            Assert.Equal(expected, matrix.Read(j).ToArray());
            Assert.Equal(expected[5..300], matrix.Read(j, 5, 295, ref buffer).ToArray());
            matrix.Gather(j, shuffled, gathered);
            Assert.Equal(shuffled.Select(row => expected[row]), gathered);
            matrix.AddScaled(j, -0.5, sum);
            Check.Close(vector.Zip(expected, (v, x) => v - 0.5 * x), sum, 1e-9);

            double centre = expected.Average();
            Check.Close(expected.Zip(vector, (x, v) => (x - centre) * v).Sum(), product(j, centre), 1e-11);
            double spread = expected.Zip(weights, (x, w) => (x - centre) * (x - centre) * w).Sum();
            Check.Close(spread, squares(j, centre), 1e-13 * spread);
            if (matrix.NonZeros(j) is var (positions, entries))
                Assert.Equal(expected.Index().Where(cell => cell.Item != 0), positions.Zip(entries));
            if (matrix.CodesOf(j) is { IndicatedLevel: int level } indicator)
                Assert.Equal(expected, indicator.Codes.Select(code => code == level ? 1.0 : 0));

            // One grouping that the column is constant within, and one that it seldom is.
            foreach (double[] labels in (double[][])[expected, [.. expected.Select((_, row) => row / 3)]])
            {
                FactorColumn groups = new NumericColumn(labels).ToFactor();
                var clusters = new Clusters(new Grouping([]), groups.Codes, groups.Levels.Length);
                bool constant = labels.Zip(expected).Distinct().Count() == groups.Levels.Length;
                Assert.Equal(constant, clusters.IsConstantWithin(matrix, j));
            }
        }
    }

    private static DenseMatrix Dense(double[][] columns) => new([.. columns], Rows);

    // The entries come backwards and in two halves, with a zero among them.
    private static SparseColumn Sparse(double[] column)
    {
        int[] rows = [.. AllRows.Where(row => column[row] != 0 || row == 1).Reverse()];
        double[] halves = Array.ConvertAll(rows, row => column[row] / 2);
        return SparseColumn.Of("x", (int[])[.. rows, .. rows], (double[])[.. halves, .. halves], Rows);
    }

    private static double[] Draw(int count, int seed)
    {
        var source = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => source.NextDouble() - 0.5)];
    }

    private (IDesignMatrix Matrix, double[][] Values) Make(string kind)
    {
        // Far from zero, so that a product which centres too late loses its digits.
        double[][] values = [.. Enumerable.Range(0, 3).Select(j => Draw(Rows, j).Select(x => 1e6 * j + x).ToArray())];
        switch (kind)
        {
            case "sparse":
                double[] few = Array.ConvertAll(values[0], value => value > 0.45 ? 10 * value : 0);
                values = [.. values, few, new double[Rows], Array.ConvertAll(few, _ => 0.25)];
                return (new SparseMatrix(Array.ConvertAll(values, Sparse), AllRows), values);
            case "bytes":
                byte[] bytes = Array.ConvertAll(values[0], value => (byte)(256 * (value + 0.5)));
                values = [[.. bytes.Select(b => (double)b)], [.. bytes.Select(b => (double)(sbyte)b)]];
                return (new ByteMatrix([new(bytes, IsSigned: false), new(bytes, IsSigned: true)], Rows), values);
            case "indicators":
                int[] levels = [0, 4, Levels - 1];
                values = Array.ConvertAll(levels, level => Array.ConvertAll(Codes, code => code == level ? 1.0 : 0));
                return (new IndicatorMatrix(Codes, Levels, levels), values);
            case "contrasts":
                IDesignMatrix indicators = Make("indicators").Matrix;
                ScaledColumn[] scaled = [.. values.Select((_, j) => new ScaledColumn(indicators, j, 0, 1))];
                OrthonormalLevels contrasts = OrthonormalLevels.Of(scaled, centred: true, new RowWeights(null, Rows))!;
                return (contrasts, Array.ConvertAll(contrasts.Orthonormal, column => column.ToArray()));
            case "bed":
                return Genotypes();
            case "joined":
                (IDesignMatrix sparse, double[][] its) = Make("sparse");
                var joined = new JoinedMatrix([Dense(values), sparse], [(1, 3), (0, 2), (1, 0)]);
                return (joined, [its[3], values[2], its[0]]);
            default:
                return (Dense(values), values);
        }
    }

    private (IDesignMatrix, double[][]) Genotypes()
    {
        double[][] counts = PlinkFiles.Draw(variants: 2, samples: 209, seed: 1);
        var files = new PlinkFiles(counts);
        opened.Push(files);
        var file = new BedFile(files.Bed);
        opened.Push(file);
        int[] samples = Array.ConvertAll(AllRows, row => row * 31 % 209);
        double[] Column(int j, Func<double, double> count) =>
            Array.ConvertAll(samples, i => double.IsNaN(counts[j][i]) ? 0.7 : count(counts[j][i]));
        return (
            new GenotypeMatrix(file, [new(1, 0.7), new(0, 0.7, CountsSecond: true)], samples),
            [Column(1, copies => copies), Column(0, copies => 2 - copies)]
        );
    }
}
