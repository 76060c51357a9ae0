namespace MixedLasso.Numerics;

/// <summary>
/// Decides whether some direction d has a'd &gt;= 0 for every vector a, and a'd &gt; 0 for one. By Stiemke's theorem
/// there is none exactly when positive weights sum the vectors to zero. The shortest sum with weights of at least 1 is
/// a non-negative least-squares problem (Lawson and Hanson 1974), and if that sum is not zero, it is such a direction.
/// </summary>
internal sealed class ConeProjection
{
    // Cosines closer to zero than this are rounding.
    private const double Orthogonal = 1e-9;

    private readonly Matrix vectors;
    private readonly double[] total;
    private readonly double[] shortest;

    // The vectors whose weight exceeds 1, and their QR factors. Row k of the triangle holds column k of R.
    private readonly List<(int Vector, double Excess)> active = [];
    private readonly Matrix basis;
    private readonly Matrix triangle;

    private ConeProjection(Matrix vectors, int[] rows)
    {
        int size = vectors.Columns;
        this.vectors = vectors;
        total = new double[size];
        shortest = new double[size];
        basis = new Matrix(size, size);
        triangle = new Matrix(size, size);
        foreach (int row in rows)
            Kernels.AddScaled(total, 1, vectors.Row(row));
        total.CopyTo(shortest, 0);
    }

    /// <summary>A direction of length 1 for some rows, which have length 1 too, or null if there is none.</summary>
    public static double[]? CommonDirection(Matrix vectors, int[] rows, Workers workers)
    {
        var projection = new ConeProjection(vectors, rows);
        double negligible = 1e-7 + 1e-11 * rows.Length;
        var slopes = new double[rows.Length];
        int[] order = [.. rows];

        // The method ends by itself. The count only guards against rounding that makes it cycle.
        for (int pass = 0; pass < 100 + 10 * vectors.Columns; pass++)
        {
            workers.Poll();
            double length = Kernels.Norm(projection.shortest);
            if (length < negligible)
                return null;
            int opposed = 0;
            foreach (int row in rows)
            {
                if (Kernels.Dot(vectors.Row(row), projection.shortest) is var slope && slope < -Orthogonal * length)
                {
                    slopes[opposed] = slope;
                    order[opposed++] = row;
                }
            }
            if (opposed == 0)
                return Array.ConvertAll(projection.shortest, value => value / length);

            // A pass over all rows costs more than a step, so it serves several.
            Array.Sort(slopes, order, 0, opposed);
            foreach (int row in order.AsSpan(0, Math.Min(opposed, vectors.Columns)))
                projection.Activate(row);
        }
        return null;
    }

    private void Activate(int row)
    {
        bool opposes = Kernels.Dot(vectors.Row(row), shortest) < -Orthogonal * Kernels.Norm(shortest);
        if (!opposes || active.Count == vectors.Columns)
            return;
        active.Add((row, 0));
        Orthogonalize(active.Count - 1);
        while (!StepToLeastSquares(out int blocking))
            Deactivate(blocking);
        total.CopyTo(shortest, 0);
        RemoveSpan(shortest, active.Count, new double[active.Count]);
    }

    /// <summary>Moves the weights towards the best ones for the active vectors. False if one reaches 1 first.</summary>
    private bool StepToLeastSquares(out int blocking)
    {
        var best = new double[active.Count];
        for (int k = 0; k < best.Length; k++)
            best[k] = -Kernels.Dot(basis.Row(k), total);
        for (int k = best.Length - 1; k >= 0; k--)
        {
            best[k] /= triangle[k, k];
            Kernels.AddScaled(best.AsSpan(0, k), -best[k], triangle.Row(k)[..k]);
        }
        double length = 1;
        blocking = -1;
        for (int k = 0; k < best.Length; k++)
        {
            if (best[k] < 0 && active[k].Excess / (active[k].Excess - best[k]) is var reach && reach <= length)
            {
                length = reach;
                blocking = k;
            }
        }
        for (int k = 0; k < best.Length; k++)
            active[k] = (active[k].Vector, Math.Max(0, active[k].Excess + length * (best[k] - active[k].Excess)));
        return blocking < 0;
    }

    // Closing the gap leaves one entry of each later column of R below the diagonal, which a rotation removes.
    private void Deactivate(int position)
    {
        active.RemoveAt(position);
        for (int k = position; k < active.Count; k++)
            triangle.Row(k + 1).CopyTo(triangle.Row(k));
        var earlier = new double[basis.Columns];
        for (int k = position; k < active.Count; k++)
        {
            double length = double.Hypot(triangle[k, k], triangle[k, k + 1]);
            double cosine = triangle[k, k] / length;
            double sine = triangle[k, k + 1] / length;
            for (int column = k; column < active.Count; column++)
            {
                double upper = triangle[column, k];
                double lower = triangle[column, k + 1];
                triangle[column, k] = cosine * upper + sine * lower;
                triangle[column, k + 1] = cosine * lower - sine * upper;
            }
            basis.Row(k).CopyTo(earlier);
            Kernels.CentreAndScale(earlier, 0, cosine, basis.Row(k));
            Kernels.AddScaled(basis.Row(k), sine, basis.Row(k + 1));
            Kernels.CentreAndScale(basis.Row(k + 1), 0, cosine, basis.Row(k + 1));
            Kernels.AddScaled(basis.Row(k + 1), -sine, earlier);
        }
    }

    private void Orthogonalize(int position)
    {
        Span<double> rest = basis.Row(position);
        vectors.Row(active[position].Vector).CopyTo(rest);
        triangle.Row(position).Clear();
        RemoveSpan(rest, position, triangle.Row(position));
        triangle[position, position] = Kernels.Norm(rest);
        Kernels.CentreAndScale(rest, 0, 1 / triangle[position, position], rest);
    }

    // Twice, because once leaves rounding that is large beside a short remainder.
    private void RemoveSpan(Span<double> vector, int count, Span<double> coordinates)
    {
        for (int sweep = 0; sweep < 2; sweep++)
        {
            for (int k = 0; k < count; k++)
            {
                double along = Kernels.Dot(basis.Row(k), vector);
                coordinates[k] += along;
                Kernels.AddScaled(vector, -along, basis.Row(k));
            }
        }
    }
}
