using MixedLasso.Data.Matrices;

namespace MixedLasso.Tests;

/// <summary>What every <see cref="IDesignMatrix"/> owes its callers, against plain arrays.</summary>
public class MatrixContractTests
{
    private const int Rows = 700;

    // Far from zero, so that a product which centres too late loses its digits.
    private static readonly double[][] Values =
    [
        .. Enumerable.Range(0, 3).Select(j => Draw(Rows, seed: j).Select(value => 1e6 * j + value).ToArray()),
    ];

    private static readonly Dictionary<string, Func<(IDesignMatrix Matrix, int[] Rows)>> Kinds = new()
    {
        ["dense"] = () => (new DenseMatrix([.. Values], Rows), [.. Enumerable.Range(0, Rows)]),
        ["a view"] = () => View(Kinds!["dense"](), every: 7),
        ["a view of a view"] = () => View(Kinds!["a view"](), every: 3),
    };

    public static TheoryData<string> Names => [.. Kinds.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ReadsAddsAndCorrelatesLikeItsValues(string name)
    {
        (IDesignMatrix matrix, int[] rows) = Kinds[name]();
        Assert.Equal((rows.Length, Values.Length), (matrix.Rows, matrix.Columns));
        double[] vector = Draw(rows.Length, seed: 9);
        int[] shuffled = [.. Enumerable.Range(0, rows.Length).OrderBy(row => vector[row])];
        ColumnProduct product = matrix.Correlate(vector);
        foreach ((int j, double[] whole) in Values.Index())
        {
            double[] expected = [.. rows.Select(row => whole[row])],
                buffer = [],
                gathered = new double[rows.Length],
                sum = [.. vector];
            Assert.Equal(expected, matrix.Read(j).ToArray());
            Assert.Equal(expected[5..300], matrix.Read(j, 5, 295, ref buffer).ToArray());
            matrix.Gather(j, shuffled, gathered);
            Assert.Equal(shuffled.Select(row => expected[row]), gathered);
            matrix.AddScaled(j, -0.5, sum);
            Check.Close(vector.Zip(expected, (v, x) => v - 0.5 * x), sum, 1e-9);
            Check.Close(expected.Zip(vector, (x, v) => (x - 1e6 * j) * v).Sum(), product(j, 1e6 * j), 1e-11);
        }
    }

    private static (IDesignMatrix, int[]) View((IDesignMatrix Matrix, int[] Rows) whole, int every)
    {
        int[] kept = [.. Enumerable.Range(0, whole.Rows.Length).Where(row => row % every != 0)];
        return (whole.Matrix.ViewRows(kept), [.. kept.Select(row => whole.Rows[row])]);
    }

    private static double[] Draw(int count, int seed)
    {
        var source = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => source.NextDouble() - 0.5)];
    }
}
