namespace MixedLasso.Numerics;

/// <summary>
/// The factor L of a symmetric matrix LL', taken in the given order. A column that earlier ones explain
/// is dropped, as <c>lm</c> drops it: its column of L is zero, and so is its entry of any solution.
/// </summary>
internal sealed class Cholesky(int capacity)
{
    /// <summary>The unexplained share of a column's sum of squares below which it counts as collinear.</summary>
    public const double Collinear = 1e-11;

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

    /// <summary>Factors the leading <paramref name="size"/> rows in place.</summary>
    public void Factor(int size, double tolerance = Collinear, Workers? workers = null)
    {
        (Size, Rank) = (size, 0);
        for (int i = 0; i < size; i++)
        {
            if (i > 256)
                workers?.Poll();
            Span<double> row = Lower.Row(i);
            SolveLower(row[..i]);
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

    /// <summary>Replaces b with the solution of Lx = b, for as many leading rows as b has.</summary>
    public void SolveLower(Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = Lower.Row(i);
            values[i] = row[i] == 0 ? 0 : (values[i] - Kernels.Dot(row[..i], values[..i])) / row[i];
        }
    }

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
    public Matrix Inverse(Workers workers)
    {
        var inverse = new Matrix(Size, Size);

        // Reversed, a column's zeros come last, and its products can stop short of them.
        double[][] columns = InverseColumns(workers);
        Array.ForEach(columns, Array.Reverse);
        workers.ForRanges(Size, 24, (double)Size * Size * Size / 24, (first, end) =>
            CrossProduct.AddLower(columns, first, end, Size - first, inverse)
        );
        inverse.MirrorLower(0, Size);
        return inverse;
    }

    // The columns of L^-1. Several share each pass over L, which may not fit the cache.
    private double[][] InverseColumns(Workers workers)
    {
        var columns = new double[Size][];
        workers.ForRanges(Size, 16, (double)Size * Size * Size / 6, (first, end) =>
        {
            for (int j = first; j < end; j++)
                columns[j] = new double[Size];
            for (int i = first; i < Size; i++)
            {
                for (int j = first; j < end && j <= i && !IsDropped(i); j++)
                {
                    columns[j][i] =
                        ((i == j ? 1 : 0) - Kernels.Dot(Lower.Row(i)[j..i], columns[j].AsSpan(j..i))) / Lower[i, i];
                }
            }
        });
        return columns;
    }
}
