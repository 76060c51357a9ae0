using System.Numerics;
using MixedLasso.Covariance.Working;
using MixedLasso.Models.Marginal;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Models.Gsmm;

/// <summary>
/// Averages of a batch's Pearson residuals over the posterior, which gsmm needs one subject at a time.
/// </summary>
internal sealed class PosteriorResiduals(SubjectIntegral integral, double scale)
{
    private readonly SubjectPosterior posterior = integral.Posterior;

    /// <summary>Takes a lane, a point's posterior probability, and its residuals for a scale of 1.</summary>
    private delegate void PointVisitor(int lane, double probability, Span<double> residuals);

    private int[] Subjects => posterior.Batch.Subjects;

    /// <summary>Adds to the correlation's sums, and to the sum of squares that follows them.</summary>
    public void AddMoments(WorkingCorrelation working, double[] sums) =>
        ForEachPoint(
            (lane, probability, residuals) =>
            {
                working.AddMoments(Subjects[lane], residuals, probability, sums);
                sums[^1] += probability * Kernels.SumOfSquares(residuals);
            }
        );

    /// <summary>Replaces independence in the posterior mean of the score with a working correlation.</summary>
    public void Correlate(ICorrelation correlation) =>
        ForEachPoint(
            (lane, probability, residuals) =>
            {
                correlation.Solve(Subjects[lane], residuals);
                for (int j = 0; j < residuals.Length; j++)
                {
                    ref LaneRow row = ref posterior.Rows[j];
                    integral.RowScores[j].At(lane) +=
                        probability
                        * (row.Slope.At(lane) / Deviation(j, lane) * residuals[j] / scale - row.Score.At(lane));
                }
            }
        );

    /// <summary>
    /// The batch's part of equation (13) of Taavoni and Arashi: E[(y - mu)'W^-1 (y - mu)], for W = E[var(y | u)] +
    /// var(mu). It is multiplied by an estimated dispersion, which would otherwise cancel every gain in fit.
    /// </summary>
    public double WeightedSquares(ICorrelation? correlation)
    {
        var sums = posterior
            .Batch.Lengths.Select(
                (count, lane) =>
                    (
                        Working: Full(correlation, lane, count),
                        Squares: new Matrix(count, count),
                        Spread: new Matrix(count, count),
                        Mean: new double[count]
                    )
            )
            .ToArray();
        ForEachPoint(
            (lane, probability, residuals) =>
            {
                (Matrix working, Matrix squares, Matrix spread, double[] mean) = sums[lane];
                double[] deviations = [.. mean.Select((_, j) => Deviation(j, lane))];
                for (int j = 0; j < mean.Length; j++)
                {
                    residuals[j] *= deviations[j];
                    mean[j] += probability * residuals[j];
                }
                for (int j = 0; j < mean.Length; j++)
                {
                    Kernels.AddScaled(squares.Row(j), probability * residuals[j], residuals);
                    for (int k = 0; k < mean.Length; k++)
                    {
                        spread[j, k] +=
                            probability
                            * (scale * deviations[j] * deviations[k] * working[j, k] + residuals[j] * residuals[k]);
                    }
                }
            }
        );
        return sums.Sum(subject =>
        {
            for (int j = 0; j < subject.Mean.Length; j++)
                Kernels.AddScaled(subject.Spread.Row(j), -subject.Mean[j], subject.Mean);
            Matrix precision = Cholesky.Of(subject.Spread).Inverse(Workers.Serial);
            return scale * Kernels.Dot(precision.Cells, subject.Squares.Cells);
        });
    }

    private Matrix Full(ICorrelation? correlation, int lane, int count)
    {
        Matrix inverse = Matrix.Identity(count);
        for (int j = 0; j < count; j++)
            correlation?.Solve(Subjects[lane], inverse.Row(j));
        return correlation is null ? inverse : Cholesky.Of(inverse).Inverse(Workers.Serial);
    }

    /// <summary>A row's standard deviation at the current point, for a scale of 1.</summary>
    private double Deviation(int row, int lane) =>
        Math.Sqrt(posterior.Rows[row].Variance.At(lane) / (posterior.Rows[row].Weight.At(lane) * scale));

    private void ForEachPoint(PointVisitor visit)
    {
        SubjectBatch batch = posterior.Batch;
        var residuals = new double[batch.Count];
        Vector<double> peak = posterior.MoveTo(new Vector<double>[batch.Mode.Length]);
        Vector<double> total = default;
        for (int k = 0; k < batch.Rule.LogWeights.Length; k++)
            total += integral.Mass(k, peak);
        for (int k = 0; k < batch.Rule.LogWeights.Length; k++)
        {
            Vector<double> probability = integral.Mass(k, peak) / total;
            for (int lane = 0; lane < batch.Subjects.Length; lane++)
            {
                if (!(probability[lane] > 0))
                    continue;
                for (int j = 0; j < batch.Lengths[lane]; j++)
                    residuals[j] = posterior.Rows[j].Residual.At(lane) / Deviation(j, lane);
                visit(lane, probability[lane], residuals.AsSpan(0, batch.Lengths[lane]));
            }
        }
    }
}
