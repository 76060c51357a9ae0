using MathNet.Numerics.Distributions;
using MixedLasso.Responses;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>A fitted response in each of some rows. Each thread needs one of its own.</summary>
/// <param name="response">The distribution.</param>
/// <param name="parameters">Its parameters.</param>
/// <param name="zeros">Each row's predictor of its zeros, if it has one.</param>
internal sealed class RowDistributions(IResponse response, double[] parameters, double[]? zeros)
{
    private readonly double[] arguments = [.. new double[response.FurtherPredictors], .. parameters];

    public IResponse Response => response;

    /// <summary>They hold until the next call.</summary>
    public ReadOnlySpan<double> Arguments(int row)
    {
        if (zeros is not null)
            arguments[0] = zeros[row];
        return arguments;
    }

    /// <summary>NaN where a predictor is.</summary>
    public double[] Each(double[] linear, Func<double, ReadOnlySpan<double>, double> value)
    {
        bool IsMissing(int row) => double.IsNaN(linear[row] + (zeros?[row] ?? 0));
        return [.. linear.Select((ofMean, row) => IsMissing(row) ? double.NaN : value(ofMean, Arguments(row)))];
    }

    public double[] Means(double[] linear) => Each(linear, response.MeanAt);

    /// <summary>
    /// Dunn and Smyth's (1996): the normal quantile of a uniform draw from the probability that a row's response spans.
    /// They are standard normal if the model is right.
    /// </summary>
    public double QuantileResidual(int row, double value, double linear, double weight, double censoring, Random source)
    {
        const double Least = 1e-16;
        double Cumulative(double bound) =>
            response.Cumulative(bound, response.Link.MeanAt(linear), Arguments(row), weight);
        double spacing = response.Spacing(weight);
        // This takes a continuous response to be normal under the identity link, as the censored one is.
        if (spacing == 0 && censoring == 0)
            return (value - linear) * Math.Sqrt(weight / response.Variance(linear, Arguments(row)));
        double lower = censoring < 0 ? 0 : Cumulative(value - spacing);
        double upper = censoring > 0 ? 1 : Cumulative(value);
        return Normal.InvCDF(0, 1, Math.Clamp(lower + source.NextDouble() * (upper - lower), Least, 1 - Least));
    }
}
