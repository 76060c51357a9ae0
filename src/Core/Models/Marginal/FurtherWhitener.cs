using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// Extends the mean's whitener to a second predictor, by the Cholesky factor of each row's expected information.
/// </summary>
internal sealed class FurtherWhitener
{
    private const double LeastShare = 0.02;
    private const double Least = 1e-12;

    private readonly ColumnWhitener ofMean;

    // The move of the mean's predictor that a unit of the further one resembles, and the root of what is left.
    private readonly double[] coupling;
    private readonly double[] roots;

    /// <param name="ofMean">Whitens a column of the mean's predictor.</param>
    /// <param name="data">The response.</param>
    /// <param name="linear">The stacked predictors, with the random effects at their modes.</param>
    /// <param name="scores">Of the further predictor, times the response's scale.</param>
    /// <param name="parameters">The response's.</param>
    public FurtherWhitener(
        ColumnWhitener ofMean,
        GeneralizedData data,
        double[] linear,
        double[] scores,
        double[] parameters
    )
    {
        this.ofMean = ofMean;
        int rows = scores.Length;
        coupling = new double[rows];
        roots = new double[rows];
        Vector<double>[] arguments = [default, .. parameters.Select(Lanes.Of)];
        for (int row = 0; row < rows; row += Vector<double>.Count)
        {
            arguments[0] = Lanes.Load(linear.AsSpan(rows), row);
            Vector<double> ofRows = Lanes.Load(linear.AsSpan(0, rows), row);
            PairInformation pair = data.Distribution.PairInformation(ofRows, arguments);
            Vector<double> ratio = Lanes.IfPositive(pair.Mean, pair.Cross / pair.Mean, default);
            Lanes.Store(ratio, coupling, row);
            Lanes.Store(Vector.MaxNumber(pair.Further - ratio * pair.Cross, LeastShare * pair.Further), roots, row);
        }

        // On the way to a boundary the information vanishes faster than the scores, so a share of their size keeps
        // each step to about 1.
        double share = LeastShare + Math.Abs(scores.Sum()) / Math.Max(Kernels.SumOfMagnitudes(scores), Least);
        double scale = data.Distribution.ScoreScale(parameters);
        for (int row = 0; row < rows; row++)
        {
            double weight = scale * (data.Design.Weights?[row] ?? 1);
            roots[row] = Math.Sqrt(weight * double.MaxNumber(roots[row], Least) + share * Math.Abs(scores[row]));
        }
    }

    public void Whiten(ReadOnlySpan<double> column, Span<double> whitened)
    {
        int rows = roots.Length;
        Span<double> further = whitened[^rows..];
        TensorPrimitives.MultiplyAdd(coupling, column[rows..], column[..rows], further);
        ofMean(further, whitened[..^rows]);
        TensorPrimitives.Multiply(roots, column[rows..], further);
    }
}
