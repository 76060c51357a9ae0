using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>For any G, at about four times the cube of its size.</summary>
internal sealed class RelatedSchur : RelatedComplement
{
    private readonly Matrix root;
    private readonly Cholesky factor;
    private readonly Workers workers;

    /// <param name="products">The lower triangle of G.</param>
    /// <param name="prior">P.</param>
    /// <param name="workers">The threads.</param>
    public RelatedSchur(Matrix products, RelatedPrior prior, Workers workers)
        : base(prior)
    {
        this.workers = workers;
        root = prior.Root;

        // G is mostly zeros.
        var image = new Matrix(root.Rows, root.Rows);
        for (int i = 0; i < root.Rows; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                if (products[i, j] == 0)
                    continue;
                Kernels.AddScaled(image.Row(i), products[i, j], root.Row(j));
                if (j < i)
                    Kernels.AddScaled(image.Row(j), products[i, j], root.Row(i));
            }
        }
        workers.Poll();
        Matrix whole = root.Transposed() * image;
        for (int i = 0; i < root.Rows; i++)
            whole[i, i] += 1;
        factor = Cholesky.Of(whole, tolerance: 0, workers);
        LogDeterminant = factor.LogDeterminant;
    }

    public override Matrix Inverse()
    {
        double[][] rows = root.ToRows();
        factor.SolveLower(rows, workers);
        var inverse = new Matrix(rows.Length, rows.Length);
        CrossProduct.AddLower(rows, 0, rows.Length, rows.Length, inverse, workers);
        inverse.MirrorLower(0, rows.Length);
        return inverse;
    }

    protected override void SolveDefinite(Span<double> values, Span<double> independent)
    {
        var solved = new double[values.Length];
        for (int i = 0; i < values.Length; i++)
            Kernels.AddScaled(solved, values[i], root.Row(i));
        factor.Solve(solved);
        root.Times(solved).CopyTo(values);
        solved.AsSpan(0, independent.Length).CopyTo(independent);
    }
}
