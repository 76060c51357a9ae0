using System.Numerics;
using System.Runtime.InteropServices;

namespace MixedLasso.Numerics;

/// <summary>
/// All eigenvalues and eigenvectors of a symmetric matrix with up to some thousands of rows, for which MathNet's
/// routine takes minutes. The reflections and rotations are found first, and then applied to a panel of the vectors at
/// a time, which stays in the cache.
/// </summary>
internal sealed class LargeEigen : IRotated
{
    private const int RotationsPerPass = 1 << 17;

    private readonly int size;
    private readonly Panels vectors;
    private readonly Workers workers;
    private readonly List<(int Row, double Cosine, double Sine)> pending = [];

    private LargeEigen(int size, Panels vectors, Workers workers)
    {
        this.size = size;
        this.vectors = vectors;
        this.workers = workers;
    }

    private static int VectorsPerRow => Panel.Width / Vector<double>.Count;

    /// <summary>Returns the eigenvalues, in no order, and replaces the matrix's rows with their eigenvectors.</summary>
    public static double[] Decompose(Matrix matrix, Workers workers)
    {
        int size = matrix.Rows;
        Limits.RequireMemory((double)size * size, "The eigenvectors");
        (double[] values, double[] offDiagonal, double[] scales) = Reduce(matrix, workers);
        using var vectors = new Panels(size, size);
        var eigen = new LargeEigen(size, vectors, workers);
        workers.For(vectors.Count, (double)size * size * size / 4, panel => eigen.Reflect(panel, matrix, scales));
        Tridiagonal.Diagonalize(values, offDiagonal, 1e-17 * values.Max(Math.Abs), eigen);
        eigen.ApplyPending();
        for (int first = 0; first < size; first += Panel.Width)
        {
            Span<double> panel = vectors.Of(first / Panel.Width, size);
            for (int k = 0; k < size; k++)
                panel.Slice(k * Panel.Width, Math.Min(Panel.Width, size - first)).CopyTo(matrix.Row(k)[first..]);
        }
        return values;
    }

    public void Rotate(int k, double cosine, double sine)
    {
        pending.Add((k, cosine, sine));
        if (pending.Count == RotationsPerPass)
            ApplyPending();
    }

    /// <summary>
    /// Makes the lower triangle tridiagonal, and leaves each reflector in its row. One pass over the triangle both
    /// finishes a reflection and starts the next, because memory sets the pace.
    /// </summary>
    private static (double[] Diagonal, double[] OffDiagonal, double[] Scales) Reduce(Matrix matrix, Workers workers)
    {
        int size = matrix.Rows;
        var diagonal = new double[size];
        var offDiagonal = new double[size];
        var scales = new double[size];
        var lastReflector = new double[size];
        var lastImage = new double[size];
        var image = new double[size];
        for (int k = size - 1; k >= 0; k--)
        {
            workers.Poll();
            Kernels.AddScaled(matrix.Row(k)[..(k + 1)], -lastReflector[k], lastImage.AsSpan(0, k + 1));
            Kernels.AddScaled(matrix.Row(k)[..(k + 1)], -lastImage[k], lastReflector.AsSpan(0, k + 1));
            diagonal[k] = matrix[k, k];
            if (k == 0)
                break;
            Span<double> reflector = matrix.Row(k)[..k];
            (offDiagonal[k - 1], scales[k]) = Tridiagonal.Reflector(reflector);
            for (int i = 0; i < k; i++)
                Update(matrix.Row(i)[..(i + 1)], lastReflector, lastImage, reflector, image);
            double half = scales[k] * scales[k] * Kernels.Dot(reflector, image.AsSpan(0, k)) / 2;
            for (int i = 0; i < k; i++)
                lastImage[i] = scales[k] * image[i] - half * reflector[i];
            reflector.CopyTo(lastReflector);
        }
        return (diagonal, offDiagonal, scales);
    }

    /// <summary>
    /// Takes vw' + wv' from a row of the lower triangle, and adds its part of the matrix times the next reflector.
    /// </summary>
    private static void Update(Span<double> row, double[] v, double[] w, Span<double> next, double[] image)
    {
        static Span<Vector<double>> InLanes(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);
        int i = row.Length - 1;
        Span<Vector<double>> cells = InLanes(row[..i]);
        Span<Vector<double>> ofV = InLanes(v)[..cells.Length];
        Span<Vector<double>> ofW = InLanes(w)[..cells.Length];
        Span<Vector<double>> ofNext = InLanes(next)[..cells.Length];
        Span<Vector<double>> ofImage = InLanes(image)[..cells.Length];
        (Vector<double> minusV, Vector<double> minusW, Vector<double> share) = (new(-v[i]), new(-w[i]), new(next[i]));
        Vector<double> sums = default;
        for (int j = 0; j < cells.Length; j++)
        {
            Vector<double> updated = Vector.MultiplyAddEstimate(ofW[j], minusV, cells[j]);
            updated = Vector.MultiplyAddEstimate(ofV[j], minusW, updated);
            cells[j] = updated;
            sums += updated * ofNext[j];
            ofImage[j] = Vector.MultiplyAddEstimate(updated, share, ofImage[j]);
        }
        image[i] = Vector.Sum(sums);
        for (int j = cells.Length * Vector<double>.Count; j <= i; j++)
        {
            row[j] -= w[j] * v[i] + v[j] * w[i];
            image[i] += row[j] * next[j];
            image[j] += j < i ? row[j] * next[i] : 0;
        }
    }

    // This and the next work on three vectors of each row.
    private static void Reflect(Span<Vector<double>> rows, ReadOnlySpan<double> reflector, double scale)
    {
        (Vector<double> a, Vector<double> b, Vector<double> c) = (default, default, default);
        for (int i = 0; i < reflector.Length; i++)
        {
            Span<Vector<double>> row = rows.Slice(i * VectorsPerRow, 3);
            (a, b, c) = (a + row[0] * reflector[i], b + row[1] * reflector[i], c + row[2] * reflector[i]);
        }
        for (int i = 0; i < reflector.Length; i++)
        {
            Span<Vector<double>> row = rows.Slice(i * VectorsPerRow, 3);
            double share = scale * reflector[i];
            (row[0], row[1], row[2]) = (row[0] - a * share, row[1] - b * share, row[2] - c * share);
        }
    }

    // A sweep turns each row with the next, so the lower one stays in registers.
    private static void Rotate(Span<Vector<double>> rows, ReadOnlySpan<(int Row, double Cosine, double Sine)> rotations)
    {
        for (int next = 0; next < rotations.Length;)
        {
            int k = rotations[next].Row;
            Span<Vector<double>> upper = rows.Slice(k * VectorsPerRow, 3);
            (Vector<double> a, Vector<double> b, Vector<double> c) = (upper[0], upper[1], upper[2]);
            for (; next < rotations.Length && rotations[next].Row == k; next++)
            {
                Span<Vector<double>> lower = rows.Slice(++k * VectorsPerRow, 3);
                Vector<double> cosine = new(rotations[next].Cosine);
                Vector<double> sine = new(rotations[next].Sine);
                upper[0] = Vector.MultiplyAddEstimate(a, cosine, lower[0] * sine);
                upper[1] = Vector.MultiplyAddEstimate(b, cosine, lower[1] * sine);
                upper[2] = Vector.MultiplyAddEstimate(c, cosine, lower[2] * sine);
                a = Vector.MultiplyAddEstimate(a, -sine, lower[0] * cosine);
                b = Vector.MultiplyAddEstimate(b, -sine, lower[1] * cosine);
                c = Vector.MultiplyAddEstimate(c, -sine, lower[2] * cosine);
                upper = lower;
            }
            (upper[0], upper[1], upper[2]) = (a, b, c);
        }
    }

    /// <summary>Sets a panel to some columns of the identity, and applies every reflection to them.</summary>
    private void Reflect(int number, Matrix reflectors, double[] scales)
    {
        int width = Panel.Width;
        Span<double> panel = vectors.Of(number, size);
        panel.Clear();
        for (int j = number * width; j < Math.Min(size, (number + 1) * width); j++)
            panel[j * width + j % width] = 1;
        Span<Vector<double>> rows = MemoryMarshal.Cast<double, Vector<double>>(panel);
        for (int k = size - 1; k > 1; k--)
        {
            for (int first = 0; first < VectorsPerRow; first += 3)
                Reflect(rows[first..], reflectors.Row(k)[..k], scales[k]);
        }
    }

    private void ApplyPending()
    {
        workers.For(vectors.Count, (double)pending.Count * size, number =>
        {
            Span<Vector<double>> rows = MemoryMarshal.Cast<double, Vector<double>>(vectors.Of(number, size));
            for (int first = 0; first < VectorsPerRow; first += 3)
                Rotate(rows[first..], CollectionsMarshal.AsSpan(pending));
        });
        pending.Clear();
    }
}
