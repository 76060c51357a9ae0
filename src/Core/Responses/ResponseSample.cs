namespace MixedLasso.Responses;

/// <summary>The responses to fit and their weights, from which a distribution takes its starting values.</summary>
internal sealed record ResponseSample(double[] Values, double[] Weights, double Mean)
{
    /// <summary>Whether the predictor has one, in place of an ordered response's first threshold.</summary>
    public bool HasIntercept { get; init; } = true;

    /// <summary>The weighted share of the rows whose value passes a test.</summary>
    public double Share(Func<double, bool> test) =>
        Weights.Where((_, row) => test(Values[row])).Sum() / Weights.Sum();

    /// <summary>The mean of the weighted squares around the mean.</summary>
    public double MeanSquare =>
        Values.Zip(Weights, (value, weight) => weight * (value - Mean) * (value - Mean)).Average();
}
