using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Layout;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Blocked;

/// <summary>The derivatives of a normal log-likelihood in its errors' parameters, through the filter.</summary>
internal sealed class ErrorScores(BlockedDesign random, IResidualStructure errors)
{
    private const double Difference = 1e-5;

    private Matrix? unfiltered;

    /// <param name="variances">The present parameters.</param>
    /// <param name="forms">For the filtered residual, and any columns that are integrated out.</param>
    /// <param name="loadingScores">The derivative in the filtered loadings.</param>
    public double[] Of(VarianceParameters variances, FilterForm[] forms, Matrix loadingScores)
    {
        if (!random.RepeatsEntries)
        {
            unfiltered ??= random.Entries(weighted: true);
            double[][] loadings = random.Loadings(unfiltered, variances.Factor).Transposed().ToRows();
            double[][] scores = loadingScores.Transposed().ToRows();
            forms = [.. forms, .. scores.Zip(loadings, (left, right) => new FilterForm(left, right))];
            if (errors.Slopes(variances.Further, forms) is { } exact)
                return exact;
        }
        double Linearised(int parameter, double step)
        {
            double[] moved = [.. variances.Further];
            moved[parameter] += step;
            IResidualFilter filter = errors.Filter(moved)!;
            double sum = -filter.LogDeterminant / 2;
            if (random.RepeatsEntries)
            {
                Matrix loadings = random.Loadings(random.Entries(weighted: true, filter), variances.Factor);
                sum += Kernels.Dot(loadings.Cells, loadingScores.Cells);
            }
            var filtered = new double[loadingScores.Rows];
            foreach ((double[] left, double[] right) in forms)
            {
                right.CopyTo(filtered, 0);
                filter.Apply(0, filtered);
                sum += Kernels.Dot(left, filtered);
            }
            return sum;
        }
        double Slope(int k) => (Linearised(k, Difference) - Linearised(k, -Difference)) / (2 * Difference);
        return [.. Enumerable.Range(0, errors.Parameters).Select(Slope)];
    }
}
