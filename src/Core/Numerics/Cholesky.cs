namespace MixedLasso.Numerics;

/// <summary>
/// The factor L of a symmetric matrix LL', taken in the given order. A column that earlier ones explain
/// is dropped, as <c>lm</c> drops it: its column of L is zero, and so is its entry of any solution.
/// </summary>
internal sealed class Cholesky(int capacity)
{
    /// <summary>The unexplained share of a column's sum of squares below which it counts as collinear.</summary>
    public const double Collinear = 1e-11;

    // Rows that are formed together: a multiple of every panel's width.
    private const int Strip = 96;

    /// <summary>Holds the lower triangle of the matrix before <see cref="Factor"/>, and L after it.</summary>
    public Matrix Lower { get; } = new(capacity, capacity);

    public int Size { get; private set; }

    public int Rank { get; private set; }

    /// <summary>Of LL'. It is minus infinity if a column was dropped.</summary>
    public double LogDeterminant
    {
        get
        {
            double sum = 0;
            for (int i = 0; i < Size; i++)
                sum += 2 * Math.Log(Lower[i, i]);
            return sum;
        }
    }

    public static Cholesky Of(Matrix symmetric, double tolerance = Collinear, Workers? workers = null)
    {
        var factor = new Cholesky(symmetric.Rows);
        symmetric.Cells.CopyTo(factor.Lower.Cells);
        factor.Factor(symmetric.Rows, tolerance, workers);
        return factor;
    }

    public bool IsDropped(int column) => Lower[column, column] == 0;

    /// <summary>A dropped column, less the combination of earlier ones that explains it.</summary>
    public double[] NullVector(int column)
    {
        double[] vector = [.. Lower.Row(column)[..Size]];
        SolveUpper(vector.AsSpan(0, column));
        Kernels.CentreAndScale(vector, 0, -1, vector);
        vector[column] = 1;
        return vector;
    }

    /// <summary>Factors the leading <paramref name="size"/> rows in place.</summary>
    public void Factor(int size, double tolerance = Collinear, Workers? workers = null)
    {
        Size = size;
        Rank = 0;
        using Panels? panels = size > Panel.Width ? new Panels(Math.Min(size, Strip), size) : null;
        for (int i = 0; i < size; i++)
        {
            int solved = i - i % Panel.Width;
            if (i % Strip == 0 && i > 0)
                SolveStrip(i, panels!, workers ?? Workers.Serial);
            else if (i == solved && i > 0)
                SolveRows(i, (i - i % Strip)..i, panels!);
            Span<double> row = Lower.Row(i);
            SolveLower(row[..i], solved);
            double pivot = row[i] - Kernels.SumOfSquares(row[..i]);
            bool kept = pivot > tolerance * Math.Abs(row[i]);
            row[i] = kept ? Math.Sqrt(pivot) : 0;
            row[(i + 1)..size].Clear();
            Rank += kept ? 1 : 0;
        }
    }

    /// <summary>Replaces b with the solution of LL'x = b.</summary>
    public void Solve(Span<double> values)
    {
        SolveLower(values);
        SolveUpper(values);
    }

    /// <summary>
    /// Replaces b with the solution of Lx = b, for as many leading rows as b has. Some may be solved already.
    /// </summary>
    public void SolveLower(Span<double> values, int solved = 0)
    {
        for (int i = solved; i < values.Length; i++)
        {
            Span<double> row = Lower.Row(i);
            values[i] = row[i] == 0 ? 0 : (values[i] - Kernels.Dot(row[..i], values[..i])) / row[i];
        }
    }

    /// <summary>The same for many whole vectors.</summary>
    public void SolveLower(double[][] vectors, Workers workers) =>
        workers.ForRanges(vectors.Length, Panel.Width, (double)vectors.Length * Size * Size / 8, (first, end) =>
        {
            using var panels = new Panels(1, Size);
            Span<double> panel = panels.Of(0, Size);
            Panel.Set(panel, vectors.AsSpan(first..end), 0);
            SolvePanel(panel, 0, solved: 0);
            for (int j = first; j < end; j++)
                Panel.Get(panel, j - first, vectors[j]);
        });

    /// <summary>Replaces b with the solution of L'x = b.</summary>
    public void SolveUpper(Span<double> values)
    {
        for (int i = values.Length - 1; i >= 0; i--)
        {
            Span<double> row = Lower.Row(i);
            values[i] = row[i] == 0 ? 0 : values[i] / row[i];
            if (values[i] != 0)
                Kernels.AddScaled(values[..i], -values[i], row[..i]);
        }
    }

    /// <summary>The diagonal of <see cref="Inverse"/>, at half of the cost.</summary>
    public double[] InverseDiagonal(Workers workers) =>
        Array.ConvertAll(InverseColumns(workers), column => Kernels.SumOfSquares(column));

    /// <summary>The inverse over the kept columns, with zeros for the dropped ones.</summary>
    public Matrix Inverse(Workers workers, Matrix? reused = null)
    {
        Matrix inverse = reused ?? new Matrix(Size, Size);
        reused?.Cells.Clear();
        double[][] columns = InverseColumns(workers);
        workers.ForRanges(Size, Strip, (double)Size * Size * Size / 24, (first, end) =>
            CrossProduct.AddLower(columns, first, end, Size - first, inverse, Workers.Serial)
        );
        inverse.MirrorLower(0, Size);
        return inverse;
    }

    /// <summary>
    /// The columns of L^-1, reversed so that their zeros come last. They stop at the start of their strip.
    /// </summary>
    public double[][] InverseColumns(Workers workers)
    {
        var columns = new double[Size][];
        workers.ForRanges(Size, Panel.Width, (double)Size * Size * Size / 24, (first, end) =>
        {
            using var panels = new Panels(1, Size - first);
            Span<double> panel = panels.Of(0, Size - first);
            for (int j = 0; j < end - first; j++)
                panel[j * Panel.Width + j] = 1;
            SolvePanel(panel, first, solved: 0);
            for (int j = first; j < end; j++)
            {
                columns[j] = new double[Size - first + first % Strip];
                Span<double> inverseColumn = columns[j].AsSpan(0, Size - first);
                Panel.Get(panel, j - first, inverseColumn);
                inverseColumn.Reverse();
            }
        });
        return columns;
    }

    /// <summary>
    /// Solves the part of a strip's rows that lies to the left of it. Its panels are independent there.
    /// </summary>
    private void SolveStrip(int first, Panels panels, Workers workers)
    {
        int rows = Math.Min(Size - first, Strip);
        workers.ForRanges(rows, Panel.Width, (double)rows * first * first / 16, (top, _) =>
            SolveRows(first + top, ..first, panels)
        );
    }

    /// <summary>Solves more columns of the rows in one panel, which still holds their earlier columns.</summary>
    private void SolveRows(int first, Range columns, Panels panels)
    {
        int count = Math.Min(Size - first, Panel.Width);
        Span<double> panel = panels.Of(first % Strip / Panel.Width, columns.End.Value);
        Span<double> unsolved = panel[(columns.Start.Value * Panel.Width)..];
        if (count < Panel.Width)
            unsolved.Clear();
        ReadOnlySpan<double> Part(int j) => j < count ? Lower.Row(first + j)[columns] : [];
        for (int j = 0; j < count; j += 4)
            Panel.Set(unsolved, j, Part(j), Part(j + 1), Part(j + 2), Part(j + 3));
        SolvePanel(panel, 0, columns.Start.Value);
        for (int j = 0; j < count; j++)
            Panel.Get(unsolved, j, Lower.Row(first + j)[columns]);
    }

    /// <summary>
    /// The lower solve for a panel, which leaves out the zeros before row <paramref name="first"/>.
    /// </summary>
    private void SolvePanel(Span<double> panel, int first, int solved)
    {
        int width = Panel.Width;
        int rows = panel.Length / width;
        Span<double> tile = stackalloc double[Panel.TileRows * width];
        for (int k = solved; k < rows; k++)
        {
            int top = k - k % Panel.TileRows;
            int done = top + Panel.TileRows <= rows ? top : 0;
            if (k == done && done > 0)
            {
                Panel.Multiply(
                    Lower.Cells[((first + k) * Lower.Columns + first)..],
                    Lower.Columns,
                    1,
                    panel[..(k * width)],
                    tile
                );
            }
            Span<double> panelRow = panel[(k * width)..];
            Span<double> row = Lower.Row(first + k)[first..];
            if (done > 0)
                Panel.AddScaled(panelRow, -1, tile[((k - top) * width)..]);
            for (int m = done; m < k; m++)
                Panel.AddScaled(panelRow, -row[m], panel[(m * width)..]);
            Panel.Scale(panelRow, row[k] == 0 ? 0 : 1 / row[k]);
        }
    }
}
