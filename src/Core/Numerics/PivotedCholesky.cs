namespace MixedLasso.Numerics;

/// <summary>
/// A factor F with FF' equal to a positive semi-definite matrix. Taking the largest pivot first keeps it
/// accurate when the matrix is singular, which an ordered factor is not.
/// </summary>
internal static class PivotedCholesky
{
    private const double RoundingError = 1e-15;

    /// <summary>
    /// Writes F, whose columns from the returned rank on are zero. Row order[k] of F ends at column k.
    /// </summary>
    public static int Factor(Matrix symmetric, Matrix factor, Span<int> order, Workers? workers = null)
    {
        int size = symmetric.Rows;
        Span<double> remaining = size <= 64 ? stackalloc double[size] : new double[size];
        factor.Cells.Clear();
        for (int i = 0; i < size; i++)
        {
            order[i] = i;
            remaining[i] = symmetric[i, i];
        }

        for (int k = 0; k < size; k++)
        {
            workers?.Poll();
            int best = -1;
            for (int position = k; position < size; position++)
            {
                int i = order[position];
                bool aboveNoise = remaining[i] > RoundingError * (k + 1) * symmetric[i, i];
                if (aboveNoise && (best < 0 || remaining[i] > remaining[order[best]]))
                    best = position;
            }
            if (best < 0)
                return k;

            (order[k], order[best]) = (order[best], order[k]);
            int pivot = order[k];
            double root = factor[pivot, k] = Math.Sqrt(remaining[pivot]);
            foreach (int i in order[(k + 1)..size])
            {
                double entry = (symmetric[pivot, i] - Kernels.Dot(factor.Row(i)[..k], factor.Row(pivot)[..k])) / root;
                factor[i, k] = entry;
                remaining[i] -= entry * entry;
            }
        }
        return size;
    }
}
