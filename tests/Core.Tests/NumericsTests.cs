using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class NumericsTests
{
    [Theory]
    [InlineData(3, 40, 40)]
    [InlineData(16, 16, 16)]
    [InlineData(23, 17, 53)]
    public void MatrixProductsMatchMathNet(int rows, int inner, int columns)
    {
        var random = new Random(1);
        (Matrix left, Matrix right) = (new(rows, inner), new(inner, columns));
        foreach (Matrix matrix in (Matrix[])[left, right])
        {
            foreach (ref double cell in matrix.Cells)
                cell = random.NextDouble() - 0.5;
        }
        Check.Close((left.ToMathNet() * right.ToMathNet()).ToRowMajorArray(), (left * right).Cells.ToArray(), 1e-13);
    }

    private readonly Random random = new(1);

    [Fact]
    public void KernelsMatchScalarCodeAtEveryLength()
    {
        for (int length = 0; length <= 256; length++)
        {
            double[] x = Draw(length),
                y = Draw(length),
                sum = [.. y],
                scaled = new double[length];
            Check.Close(x.Zip(y, (a, b) => a * b).Sum(), Kernels.Dot(x, y), 1e-12);
            Check.Close(x.Zip(y, (a, b) => (a - 3) * b).Sum(), Kernels.CentredDot(x, 3, y), 1e-11);
            Check.Close(x.Zip(y, (a, b) => (a - 3) * (a - 3) * b).Sum(), Kernels.CentredSquares(x, 3, y), 1e-11);
            Kernels.AddScaled(sum, 2, x);
            Kernels.CentreAndScale(x, 3, 2, scaled);

            // Empty vectors only have to be accepted.
            if (length == 0)
                continue;
            Check.Close(x.Zip(y, (a, b) => b + 2 * a), sum, 1e-15);
            Check.Close(x.Select(a => (a - 3) * 2), scaled, 1e-15);
        }
    }

    // Sums of whole numbers are exact in any order.
    [Theory]
    [InlineData(4125, 0)]
    [InlineData(9001, 7)]
    public void LongColumnsAreMultipliedInParts(int length, int first)
    {
        const int Count = 29;
        double[][] columns = [.. Enumerable.Range(0, Count).Select(_ => Draw(length))];
        columns = Array.ConvertAll(columns, column => Array.ConvertAll(column, value => Math.Round(9 * value)));
        var actual = new Matrix(Count, Count);
        using var workers = new Workers(2);
        CrossProduct.AddLower(columns, first, Count, length, actual, workers);
        for (int cell = 0; cell < Count * Count; cell++)
        {
            (int i, int j) = Math.DivRem(cell, Count);
            Assert.Equal(i < first || j > i ? 0 : columns[i].Zip(columns[j], (a, b) => a * b).Sum(), actual[i, j]);
        }
    }

    [Fact]
    public void CrossProductsMatchScalarCodeAtEveryLengthAndWidth()
    {
        foreach (int length in Enumerable.Range(0, 257).Concat([511, 512, 513, 1300]))
        {
            int count = 1 + length % 41,
                first = length / 3 % count;
            double[][] columns = [.. Enumerable.Range(0, count).Select(_ => Draw(length))];
            var actual = new Matrix(count, count);
            CrossProduct.AddLower(columns, first, count, length, actual, Workers.Serial);
            double[] expected =
            [
                .. Enumerable
                    .Range(0, count * count)
                    .Select(cell => (Row: cell / count, Column: cell % count))
                    .Select(cell =>
                        cell.Row < first || cell.Column > cell.Row
                            ? 0
                            : columns[cell.Row].Zip(columns[cell.Column], (a, b) => a * b).Sum()
                    ),
            ];
            Check.Close(expected, actual.Cells.ToArray(), 1e-11);
        }
    }

    [Fact]
    public void ThePanelKernelMatchesScalarCode()
    {
        int width = Panel.Width;
        for (int length = 0; length <= 256; length++)
        {
            double[] left = Draw(4 * length),
                panel = Draw(width * length),
                tile = new double[4 * width];
            Panel.Multiply(left, length, 1, panel, tile);
            double[] expected =
            [
                .. tile.Select(
                    (_, cell) =>
                        Enumerable
                            .Range(0, length)
                            .Sum(k => left[cell / width * length + k] * panel[k * width + cell % width])
                ),
            ];
            Check.Close(expected, tile, 1e-11);
        }
    }

    [Theory]
    [InlineData(6)]
    [InlineData(13)]
    [InlineData(48)]
    [InlineData(211)]
    public void CholeskyInvertsAndDropsTheLaterOfTwoEqualColumns(int size)
    {
        Matrix factor = DrawMatrix(size, 3 * size),
            full = factor * factor.Transposed();
        var inverse = full.ToMathNet().Inverse();
        Check.Close(inverse.ToRowMajorArray(), Cholesky.Of(full).Inverse(Workers.Serial).Cells.ToArray(), 1e-10);
        Check.Close(inverse.Diagonal(), Cholesky.Of(full).InverseDiagonal(Workers.Serial), 1e-10);

        factor.Row(1).CopyTo(factor.Row(size / 2));
        Assert.Equal([size / 2], Enumerable.Range(0, size).Where(Cholesky.Of(factor * factor.Transposed()).IsDropped));
    }

    [Fact]
    public void PivotedCholeskyReproducesASingularMatrix()
    {
        Matrix thin = DrawMatrix(30, 7),
            singular = thin * thin.Transposed(),
            factor = new(30, 30);
        Assert.Equal(7, PivotedCholesky.Factor(singular, factor, new int[30]));
        Check.Close(singular.Cells.ToArray(), (factor * factor.Transposed()).Cells.ToArray(), 1e-13);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(25, 0)]
    [InlineData(101, 7)]
    [InlineData(430, 430)]
    public void LargeEigenvectorsAreOrthonormalAndGiveTheMatrixBack(int size, int rank)
    {
        Matrix root = DrawMatrix(size, rank),
            symmetric = root * root.Transposed(),
            vectors = symmetric.Clone(),
            diagonal = new(size, size);
        foreach ((int k, double value) in LargeEigen.Decompose(vectors, Workers.Serial).Index())
            diagonal[k, k] = value;
        Check.Close(Matrix.Identity(size).Cells.ToArray(), (vectors * vectors.Transposed()).Cells.ToArray(), 1e-12);
        Check.Close(symmetric.Cells.ToArray(), (vectors.Transposed() * diagonal * vectors).Cells.ToArray(), 1e-10);
    }

    [Fact]
    public void SmallEigenproblemsMatchMathNet()
    {
        var eigen = new SymmetricEigen(12);
        for (int size = 1; size <= 12; size++)
        {
            Matrix root = DrawMatrix(size, 1 + size / 2),
                symmetric = root * root.Transposed();
            symmetric.Resized(12, 12).Cells.CopyTo(eigen.Input.Cells);
            Matrix.Identity(12).Cells.CopyTo(eigen.Carried.Cells);
            eigen.Decompose(size, size);
            Check.Close(
                symmetric.ToMathNet().Evd().EigenValues.Select(value => value.Real).Order(),
                eigen.Values[..size].Order(),
                1e-12
            );
            Matrix vectors = eigen.Carried.Resized(size, size),
                diagonal = vectors.Transposed() * symmetric * vectors;
            Check.Close(
                Enumerable
                    .Range(0, size * size)
                    .Select(cell => cell % size == cell / size ? eigen.Values[cell % size] : 0),
                diagonal.Cells.ToArray(),
                1e-12
            );
        }
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(0.5)]
    [InlineData(9.9)]
    [InlineData(10.1)]
    [InlineData(4e5)]
    public void PolygammaMatchesItsDefiningSeries(double x)
    {
        // The sum of (x + k)^-power, smallest first, with the integral for the tail.
        const int Terms = 200_000;
        double Zeta(int power) =>
            Enumerable
                .Range(0, Terms)
                .Reverse()
                .Aggregate(Math.Pow(x + Terms - 0.5, 1 - power) / (power - 1), (sum, k) =>
                    sum + Math.Pow(x + k, -power)
                );
        Polygamma actual = Polygamma.At(new(x));
        Check.Close(1, actual.LogGamma[0] / MathNet.Numerics.SpecialFunctions.GammaLn(x), 1e-13);
        Check.Close(1, actual.First[0] / MathNet.Numerics.SpecialFunctions.DiGamma(x), 1e-10);
        Check.Close(1, actual.Second[0] / Zeta(2), 1e-10);
        Check.Close(1, actual.Third[0] / (-2 * Zeta(3)), 1e-10);
    }

    [Fact]
    public void NewtonDirectionLeavesASaddle()
    {
        var direction = new NewtonDirection(2);
        (direction.Hessian[0, 0], direction.Hessian[1, 1]) = (1, -1);
        Assert.True(direction.Compute() > 0);
        Assert.Equal([0, 1], direction.Step.Select(Math.Abs));
    }

    [Fact]
    public void WorkersRaiseTheEarliestError() => Check.Refused("piece 3", () => new Workers(4).For(100, 1e9, piece =>
            {
                if (piece >= 3)
                    throw new InputException($"piece {piece}");
            }));

    private double[] Draw(int length) => [.. Enumerable.Range(0, length).Select(_ => 2 * random.NextDouble() - 1)];

    private Matrix DrawMatrix(int rows, int columns)
    {
        var matrix = new Matrix(rows, columns);
        Draw(rows * columns).CopyTo(matrix.Cells);
        return matrix;
    }
}
