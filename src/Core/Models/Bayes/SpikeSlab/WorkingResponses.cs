using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Bayes.SpikeSlab;

/// <summary>
/// A response as one chain sees it: values that are normal about the linear predictor, with variance dispersion over
/// weight.
/// </summary>
internal interface IWorkingResponse
{
    /// <summary>Less any offset.</summary>
    double[] Values { get; }

    double[] Weights { get; }

    double Dispersion { get; }

    /// <summary>Whether <see cref="Update"/> changes the weights.</summary>
    bool Reweights { get; }

    /// <summary>
    /// Of a multiple of a linear predictor, with the weights integrated out. It is null if they are fixed.
    /// </summary>
    Func<double[], double, double>? LogLikelihood { get; }

    /// <summary>Draws the dispersion or the weights, given the linear predictor less any offset.</summary>
    void Update(Random source, double[] linear);
}

/// <summary>A standardized normal response, whose residual standard deviation is half-normal with scale 1.</summary>
internal sealed class NormalRows(double[] values, double[] weights) : IWorkingResponse
{
    // Below this, an exact fit would leave only rounding in the cross-products.
    private const double LeastMeanSquare = 1e-11;

    private readonly double[] residuals = new double[values.Length];

    public double[] Values => values;

    public double[] Weights => weights;

    public double Dispersion { get; private set; } = 1;

    public bool Reweights => false;

    public Func<double[], double, double>? LogLikelihood => null;

    // The proposal is the conditional under a flat prior on the standard deviation.
    public void Update(Random source, double[] linear)
    {
        TensorPrimitives.Subtract(values, linear, residuals);
        double squares = Math.Max(Kernels.CentredSquares(residuals, 0, weights), LeastMeanSquare * values.Length);
        double proposal = squares / ChiSquared.Sample(source, values.Length - 1);
        if (source.NextDouble() < Math.Exp((Dispersion - proposal) / 2))
            Dispersion = proposal;
    }
}

/// <summary>Proportions under the logit link, with Polya-Gamma weights.</summary>
internal sealed class BinomialRows(double[] proportions, double[] trials, double[] offset) : IWorkingResponse
{
    public double[] Values { get; } = new double[proportions.Length];

    public double[] Weights { get; } = new double[proportions.Length];

    public double Dispersion => 1;

    public bool Reweights => true;

    public Func<double[], double, double> LogLikelihood =>
        (linear, scale) =>
        {
            double sum = 0;
            for (int row = 0; row < linear.Length; row++)
            {
                double logit = scale * linear[row] + offset[row];
                double logPartition = Math.Max(logit, 0) + Math.Log(1 + Math.Exp(-Math.Abs(logit)));
                sum += trials[row] * (proportions[row] * logit - logPartition);
            }
            return sum;
        };

    public void Update(Random source, double[] linear)
    {
        for (int row = 0; row < linear.Length; row++)
        {
            // The draw for a tiny weight can underflow.
            Weights[row] = Math.Max(PolyaGamma.Draw(source, trials[row], linear[row] + offset[row]), 1e-100);
            Values[row] = trials[row] * (proportions[row] - 0.5) / Weights[row] - offset[row];
        }
    }
}
