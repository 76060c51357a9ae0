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
        for (int end = size - 1, sweeps = 0; end > 0 && sweeps < 50 * size;)
        {
            int start = end;
            while (
                start > 0
                && Math.Abs(offDiagonal[start - 1]) > 1e-15 * (Math.Abs(Values[start - 1]) + Math.Abs(Values[start]))
            )
            {
                start--;
            }
            if (start == end)
                end--;
            else
                sweeps += Chase(start, end, carried);
        }
    }

    /// <summary>
    /// A Householder reflection of the leading k coordinates that leaves row k with one entry before its diagonal.
    /// </summary>
    private void Reflect(int k, int carried)
    {
        Span<double> v = reflector.AsSpan(0, k);
        Span<double> w = image.AsSpan(0, k);
        Input.Row(k)[..k].CopyTo(v);
        double length = Math.Sqrt(Kernels.ShortDot(v, v));
        offDiagonal[k - 1] = v[k - 1];
        if (k == 1 || length == 0)
            return;
        offDiagonal[k - 1] = -Math.CopySign(length, v[k - 1]);
        v[k - 1] -= offDiagonal[k - 1];
        double scale = 1 / (length * Math.Abs(v[k - 1]));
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

    /// <summary>
    /// One implicit QR sweep with Wilkinson's shift over an unreduced block of the tridiagonal matrix.
    /// </summary>
    private int Chase(int start, int end, int carried)
    {
        double gap = (Values[end - 1] - Values[end]) / 2;
        double last = offDiagonal[end - 1];
        double x =
                Values[start]
                - Values[end]
                + last * last / (gap + Math.CopySign(Math.Sqrt(gap * gap + last * last), gap));
        double bulge = offDiagonal[start];
        for (int k = start; k < end; k++)
        {
            double radius = Math.Sqrt(x * x + bulge * bulge);
            double cosine = radius == 0 ? 1 : x / radius;
            double sine = radius == 0 ? 0 : bulge / radius;
            if (k > start)
                offDiagonal[k - 1] = radius;
            double mixed = (Values[k + 1] - Values[k]) * sine + 2 * cosine * offDiagonal[k];
            Values[k] += sine * mixed;
            Values[k + 1] -= sine * mixed;
            x = cosine * mixed - offDiagonal[k];
            offDiagonal[k] = x;
            if (k + 1 < end)
            {
                bulge = sine * offDiagonal[k + 1];
                offDiagonal[k + 1] = cosine * offDiagonal[k + 1];
            }
            for (int r = 0; r < carried; r++)
            {
                (Carried[r, k], Carried[r, k + 1]) = (
                    cosine * Carried[r, k] + sine * Carried[r, k + 1],
                    cosine * Carried[r, k + 1] - sine * Carried[r, k]
                );
            }
        }
        return 1;
    }
}
