namespace MixedLasso;

/// <summary>Where a parameter can lie. Saved fits hold these numbers.</summary>
internal enum ValueRange
{
    Positive = 0,
    Correlation = 1,
    Fraction = 2,
    Real = 3,
}

/// <summary>Some labelled numbers of a fit, such as a parameter or a set of them.</summary>
/// <param name="Name">The result's field.</param>
/// <param name="Title">What a summary calls it, or null to leave it out.</param>
/// <param name="Labels">One for each value.</param>
/// <param name="Values">In the data's units.</param>
internal sealed record NamedVector(string Name, string? Title, string[] Labels, double[] Values)
{
    /// <summary>The name of the residual variance for a row of weight 1, or of a family's scale.</summary>
    public const string Dispersion = "sigma2";

    /// <summary>The name of a correlation of the errors that is one number.</summary>
    public const string Rho = "rho";

    /// <summary>Of a variance parameter.</summary>
    public ValueRange Range { get; init; }

    /// <summary>Of coefficients: 0 for one that was not estimated, and NaN for an infinite one.</summary>
    public double[]? Errors { get; init; }

    public static NamedVector Scalar(string name, string? title, double value) => new(name, title, [name], [value]);
}
