using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Fitted;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Pgee;

/// <summary>Pan's (2001) QIC, as geepack computes it: the quasi-likelihood is not divided by the dispersion.</summary>
internal static class QuasiInformation
{
    /// <param name="fit">With its sandwich covariance.</param>
    /// <param name="independent">The unpenalized fit of the same terms under independence.</param>
    /// <param name="data">Of both.</param>
    /// <param name="family">Of both.</param>
    public static QuasiCriterion? Of(FittedModel fit, Estimate independent, GeneralizedData data, Family family)
    {
        if (!independent.Converged || independent.Limit is not null || fit.Fixed.Infinite.Length > 0)
            return null;
        double quasiLikelihood = 0;
        ReadOnlySpan<double> response = fit.Design.Response.Span;
        for (int first = 0; first < response.Length; first += Vector<double>.Count)
        {
            Mean mean = data.Link.At(Lanes.Load(fit.FixedPart, first));
            Vector<double> kernel = family.Kernel(Lanes.Load(response, first), mean, 1);
            for (int row = first; row < Math.Min(response.Length, first + Vector<double>.Count); row++)
                quasiLikelihood += (fit.Design.Weights?[row] ?? 1) * kernel[row - first];
        }

        var rows = new PearsonRows(data);
        rows.Evaluate(fit.Design.LinearPredictor(independent.Columns, independent.Coefficients));
        int[] estimated = fit.Fixed.Estimated;
        var weighted = new Matrix(estimated.Length, response.Length);
        double trace = 0;
        foreach ((int k, int i) in estimated.Index())
        {
            double[] column = data.Layout.Sorted(fit.Design.Matrix.Read(fit.Fixed.Columns[i]));
            TensorPrimitives.Multiply(column, rows.Roots, weighted.Row(k));
            for (int m = 0; m <= k; m++)
            {
                double information = Kernels.Dot(weighted.Row(k), weighted.Row(m));
                trace += (m == k ? 1 : 2) * fit.Fixed.Covariance![i, estimated[m]] * information;
            }
        }
        return new(quasiLikelihood, trace / independent.Dispersion, estimated.Length);
    }
}
