using System.Runtime.Intrinsics;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class NumericsTests
{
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
    public void ThePanelKernelMatchesScalarCodeAtBothWidths()
    {
        const int Width = 24;
        for (int length = 0; length <= 256; length++)
        {
            double[] left = Draw(4 * length),
                panel = Draw(Width * length),
                native = new double[4 * Width],
                wide = new double[4 * Width];
            Panel.Multiply<NativeLanes, System.Numerics.Vector<double>>(left, length, 1, panel, native, Width);
            Panel.Multiply<WideLanes, Vector512<double>>(left, length, 1, panel, wide, Width);
            double[] expected =
            [
                .. native.Select(
                    (_, cell) =>
                        Enumerable
                            .Range(0, length)
                            .Sum(k => left[cell / Width * length + k] * panel[k * Width + cell % Width])
                ),
            ];
            Check.Close(expected, native, 1e-11);
            Check.Close(expected, wide, 1e-11);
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
    [InlineData(15.9)]
    [InlineData(16.1)]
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
        (double first, double second, double third) = Polygamma.At(x);
        Check.Close(1, first / MathNet.Numerics.SpecialFunctions.DiGamma(x), 1e-10);
        Check.Close(1, second / Zeta(2), 1e-10);
        Check.Close(1, third / (-2 * Zeta(3)), 1e-10);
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
