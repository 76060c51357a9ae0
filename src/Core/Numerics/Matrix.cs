using MathNet.Numerics.LinearAlgebra;

namespace MixedLasso.Numerics;

/// <summary>A dense row-major matrix whose rows are spans, so that the vector kernels apply to them.</summary>
internal sealed class Matrix
{
    private readonly double[] cells;

    public Matrix(int rows, int columns)
    {
        double count = (double)rows * columns;
        if (count > Array.MaxLength)
            throw new InputException($"The fit needs a {rows} x {columns} matrix, which is too large. Set max_terms.");
        Limits.RequireMemory(count, "A working matrix");
        Rows = rows;
        Columns = columns;
        cells = new double[rows * columns];
    }

    public int Rows { get; }

    public int Columns { get; }

    public Span<double> Cells => cells;

    public ref double this[int row, int column] => ref cells[row * Columns + column];

    public static Matrix Identity(int size)
    {
        var identity = new Matrix(size, size);
        for (int i = 0; i < size; i++)
            identity[i, i] = 1;
        return identity;
    }

    /// <summary>From its cells, by rows.</summary>
    public static Matrix Square(ReadOnlySpan<double> cells)
    {
        int size = (int)Math.Round(Math.Sqrt(cells.Length));
        var square = new Matrix(size, size);
        cells.CopyTo(square.Cells);
        return square;
    }

    public static Matrix operator *(Matrix left, Matrix right)
    {
        const int FewestPacked = 16;
        var product = new Matrix(left.Rows, right.Columns);
        bool isLarge = Math.Min(left.Rows, Math.Min(left.Columns, right.Columns)) >= FewestPacked;
        int tiled = isLarge ? left.Rows - left.Rows % Panel.TileRows : 0;
        if (isLarge)
            product.SetTiles(left, right, tiled);
        for (int i = tiled; i < left.Rows; i++)
        {
            for (int k = 0; k < left.Columns; k++)
                Kernels.AddScaled(product.Row(i), left[i, k], right.Row(k));
        }
        return product;
    }

    public static Matrix operator *(Matrix matrix, double scale)
    {
        var scaled = new Matrix(matrix.Rows, matrix.Columns);
        Kernels.AddScaled(scaled.Cells, scale, matrix.Cells);
        return scaled;
    }

    public Span<double> Row(int row) => cells.AsSpan(row * Columns, Columns);

    public double[] Times(ReadOnlySpan<double> vector)
    {
        double[] product = new double[Rows];
        for (int i = 0; i < Rows; i++)
            product[i] = Kernels.Dot(Row(i), vector);
        return product;
    }

    /// <summary>This times a symmetric matrix times this one's transpose. It is fast if this is sparse.</summary>
    public Matrix Congruent(Matrix symmetric)
    {
        var result = new Matrix(Rows, Rows);
        var product = new double[Columns];
        for (int i = 0; i < Rows; i++)
        {
            Array.Clear(product);
            for (int k = 0; k < Columns; k++)
            {
                if (this[i, k] != 0)
                    Kernels.AddScaled(product, this[i, k], symmetric.Row(k));
            }
            for (int j = 0; j <= i; j++)
                result.SetSymmetric(i, j, Kernels.Dot(product, Row(j)));
        }
        return result;
    }

    public double[][] ToRows() => [.. Enumerable.Range(0, Rows).Select(row => Row(row).ToArray())];

    public void SetSymmetric(int row, int column, double value)
    {
        this[row, column] = value;
        this[column, row] = value;
    }

    public Matrix Clone() => Resized(Rows, Columns);

    /// <summary>A copy, cut or padded with zeros.</summary>
    public Matrix Resized(int rows, int columns)
    {
        var resized = new Matrix(rows, columns);
        for (int i = 0; i < Math.Min(rows, Rows); i++)
            Row(i)[..Math.Min(columns, Columns)].CopyTo(resized.Row(i));
        return resized;
    }

    public Matrix Transposed()
    {
        var transposed = new Matrix(Columns, Rows);
        for (int i = 0; i < Rows; i++)
        {
            for (int j = 0; j < Columns; j++)
                transposed[j, i] = this[i, j];
        }
        return transposed;
    }

    /// <summary>
    /// Copies the lower triangle of the rows from <paramref name="first"/> to before <paramref name="end"/> to the
    /// upper.
    /// </summary>
    public void MirrorLower(int first, int end)
    {
        // A strip of rows at a time, so that each cache line is written whole.
        const int Strip = 16;
        for (int top = first; top < end; top += Strip)
        {
            int bottom = Math.Min(end, top + Strip);
            for (int j = 0; j < bottom; j++)
            {
                for (int i = Math.Max(top, j + 1); i < bottom; i++)
                    this[j, i] = this[i, j];
            }
        }
    }

    public Matrix<double> ToMathNet() => Matrix<double>.Build.DenseOfColumnMajor(Columns, Rows, cells).Transpose();

    /// <summary>Writes the first rows of a product, whose number is a multiple of a tile's.</summary>
    private void SetTiles(Matrix left, Matrix right, int rows)
    {
        int width = Panel.Width;
        using var panels = new Panels(1, right.Rows);
        Span<double> panel = panels.Of(0, right.Rows);
        Span<double> tile = stackalloc double[Panel.TileRows * width];
        for (int first = 0; first < Columns; first += width)
        {
            int count = Math.Min(width, Columns - first);
            if (count < width)
                panel.Clear();
            for (int k = 0; k < right.Rows; k++)
                right.Row(k).Slice(first, count).CopyTo(panel[(k * width)..]);
            for (int top = 0; top < rows; top += Panel.TileRows)
            {
                Panel.Multiply(left.Cells[(top * left.Columns)..], left.Columns, 1, panel, tile);
                for (int i = 0; i < Panel.TileRows; i++)
                    tile.Slice(i * width, count).CopyTo(Row(top + i)[first..]);
            }
        }
    }
}
