using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>The response of a model that has a family.</summary>
/// <param name="Name">As the option 'family' spells it.</param>
/// <param name="Link">The link.</param>
/// <param name="VarianceAt">The variance of a row of weight 1, given its linear predictor.</param>
internal sealed record FittedFamily(string Name, Link Link, Func<double, double> VarianceAt)
{
    /// <summary>The response's own parameters. Null for estimating equations, which state no distribution.</summary>
    public double[]? Arguments { get; init; }

    /// <summary>The response that takes those parameters, if a likelihood was maximized.</summary>
    public IResponse? Distribution { get; init; }

    public string Title => $"{Name.Replace('_', ' ')} family, {Link.Name} link";
}
