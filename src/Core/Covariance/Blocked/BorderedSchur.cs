using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// For one related effect whose block of G is diagonal, with a border C of a few other effects. The block is
/// eliminated, which costs one solution for each of those.
/// </summary>
internal sealed class BorderedSchur : RelatedComplement
{
    private readonly IRelatedBlock block;
    private readonly Range related;
    private readonly int[] others;
    private readonly Matrix border;
    private readonly Matrix solvedBorder;
    private readonly Cholesky corner;

    /// <param name="products">The lower triangle of G.</param>
    /// <param name="prior">P.</param>
    /// <param name="block">The related effect's.</param>
    /// <param name="first">Where that starts.</param>
    public BorderedSchur(Matrix products, RelatedPrior prior, IRelatedBlock block, int first)
        : base(prior)
    {
        this.block = block;
        related = first..(first + block.Size);
        others = [.. Enumerable.Range(0, products.Rows).Where(i => i < first || i >= related.End.Value)];
        double Product(int i, int j) => products[Math.Max(i, j), Math.Min(i, j)];
        border = new Matrix(others.Length, block.Size);
        solvedBorder = new Matrix(others.Length, block.Size);
        corner = new Cholesky(others.Length);
        for (int a = 0; a < others.Length; a++)
        {
            for (int i = 0; i < block.Size; i++)
                solvedBorder[a, i] = border[a, i] = Product(others[a], first + i);
            block.Solve(solvedBorder.Row(a), independent: []);
            for (int b = 0; b <= a; b++)
                corner.Lower[a, b] = Product(others[a], others[b]) - Kernels.Dot(solvedBorder.Row(a), border.Row(b));
            corner.Lower[a, a] += 1;
        }
        corner.Factor(others.Length, tolerance: 0);
        LogDeterminant = block.LogDeterminant + corner.LogDeterminant;
    }

    public override Matrix Inverse()
    {
        Matrix inverse = Prior.Room;
        Matrix ofCorner = corner.Inverse(Workers.Serial);
        Matrix cross = ofCorner * solvedBorder;
        foreach ((int i, double cell) in block.InverseDiagonal().Index())
        {
            int effect = related.Start.Value + i;
            inverse[effect, effect] = cell;
            for (int a = 0; a < others.Length; a++)
            {
                inverse[effect, effect] += cross[a, i] * solvedBorder[a, i];
                inverse.SetSymmetric(effect, others[a], -cross[a, i]);
            }
        }
        for (int cell = 0; cell < ofCorner.Cells.Length; cell++)
            inverse[others[cell / others.Length], others[cell % others.Length]] = ofCorner.Cells[cell];
        return inverse;
    }

    protected override void SolveDefinite(Span<double> values, Span<double> independent)
    {
        double[] solved = solvedBorder.Times(values[related]);
        for (int a = 0; a < others.Length; a++)
            solved[a] = values[others[a]] - solved[a];
        corner.Solve(solved);
        for (int a = 0; a < others.Length; a++)
        {
            values[others[a]] = solved[a];
            Kernels.AddScaled(values[related], -solved[a], border.Row(a));
        }
        values[..independent.Length].CopyTo(independent);
        block.Solve(values[related], independent.IsEmpty ? [] : independent[related]);
    }
}
