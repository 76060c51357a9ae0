using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Linear;

/// <summary>
/// The products of a large term's parts with each other. Most are zero, though none of its columns' products is, so
/// its block of the curvature multiplies a vector far faster through them.
/// </summary>
/// <param name="term">The term.</param>
/// <param name="ofConstant">The constant's products with all parts.</param>
/// <param name="scale">Multiplies every product.</param>
internal sealed class PartProducts(SparseTerm term, double[] ofConstant, double scale)
{
    // A gathered product costs several of those in a dense row.
    private const int CostOfGather = 6;

    private readonly (int[] Parts, double[] Products)[] rows = new (int[], double[])[term.Basis.Parts.Length];
    private readonly double[] weights = new double[term.Basis.Parts.Length];
    private readonly double[] sums = new double[term.Basis.Parts.Length];
    private readonly int[] found = new int[term.Basis.Parts.Length];
    private long entries;

    /// <summary>Takes one part's products with all parts. False once too few are zero for this to pay.</summary>
    public bool TryKeep(int part, double[] products)
    {
        ReadOnlySpan<double> own = products.AsSpan(term.Part, rows.Length);
        int count = 0;
        for (int k = 0; k < own.Length; k++)
        {
            found[count] = k;
            count += own[k] != 0 ? 1 : 0;
        }
        int[] others = found[..count];
        rows[part] = (others, Array.ConvertAll(others, k => scale * products[term.Part + k]));
        entries += count;
        return CostOfGather * entries <= (long)rows.Length * rows.Length;
    }

    /// <summary>target += the term's block of the curvature times a vector.</summary>
    public void AddProduct(ReadOnlySpan<double> vector, Span<double> target)
    {
        ReadOnlySpan<double> withConstant = ofConstant.AsSpan(term.Part, rows.Length);
        double constant = term.Basis.Expand(vector, weights);
        for (int k = 0; k < rows.Length; k++)
            sums[k] = Kernels.GatheredDot(rows[k].Products, weights, rows[k].Parts);
        Kernels.AddScaled(sums, scale * constant, withConstant);
        double constantSum = scale * (Kernels.Dot(withConstant, weights) + constant * ofConstant[^1]);
        term.Basis.Contract(sums, constantSum, weights);
        Kernels.AddScaled(target, 1, weights.AsSpan(0, target.Length));
    }
}
