namespace MixedLasso.Numerics;

/// <summary>
/// Eigenvalues of small symmetric matrices by the million, which MathNet's routine is too slow for: it allocates, and
/// always forms every eigenvector. This one only rotates the vectors that it is given into the eigenbasis.
/// </summary>
internal sealed class SymmetricEigen(int capacity)
{
    private readonly double[] offDiagonal = new double[capacity];
    private readonly double[] reflector = new double[capacity];
    private readonly double[] image = new double[capacity];

    /// <summary>Holds the matrix, in full, before <see cref="Decompose"/>, which destroys it.</summary>
    public Matrix Input { get; } = new(capacity, capacity);

    /// <summary>Each row v becomes Q'v, for the eigenvectors Q.</summary>
    public Matrix Carried { get; } = new(capacity + 1, capacity);

    public double[] Values { get; } = new double[capacity];

    public void Decompose(int size, int carried)
    {
        for (int k = size - 1; k > 0; k--)
            Reflect(k, carried);
        for (int i = 0; i < size; i++)
            Values[i] = Input[i, i];
        Tridiagonal.Diagonalize(Values.AsSpan(0, size), offDiagonal, 0, new RotatedRows(Carried, carried));
    }

    /// <summary>
    /// A Householder reflection of the leading k coordinates that leaves row k with one entry before its diagonal.
    /// </summary>
    private void Reflect(int k, int carried)
    {
        Span<double> v = reflector.AsSpan(0, k);
        Span<double> w = image.AsSpan(0, k);
        Input.Row(k)[..k].CopyTo(v);
        (offDiagonal[k - 1], double scale) = Tridiagonal.Reflector(v);
        if (scale == 0)
            return;
        for (int i = 0; i < k; i++)
            w[i] = scale * Kernels.ShortDot(v, Input.Row(i));
        double half = scale * Kernels.ShortDot(v, w) / 2;
        for (int i = 0; i < k; i++)
            w[i] -= half * v[i];
        for (int i = 0; i < k; i++)
        {
            Span<double> row = Input.Row(i)[..k];
            for (int j = 0; j < row.Length; j++)
                row[j] -= v[i] * w[j] + w[i] * v[j];
        }
        for (int r = 0; r < carried; r++)
        {
            Span<double> row = Carried.Row(r)[..k];
            double along = scale * Kernels.ShortDot(v, row);
            for (int j = 0; j < row.Length; j++)
                row[j] -= along * v[j];
        }
    }

    private readonly struct RotatedRows(Matrix rows, int count) : IRotated
    {
        public void Rotate(int k, double cosine, double sine)
        {
            for (int r = 0; r < count; r++)
            {
                (rows[r, k], rows[r, k + 1]) = (
                    cosine * rows[r, k] + sine * rows[r, k + 1],
                    cosine * rows[r, k + 1] - sine * rows[r, k]
                );
            }
        }
    }
}
