namespace MixedLasso;

/// <summary>Some labelled numbers of a fit, such as a parameter or a set of them.</summary>
/// <param name="Name">The result's field.</param>
/// <param name="Title">What a summary calls it, or null to leave it out.</param>
/// <param name="Labels">One for each value.</param>
/// <param name="Values">In the data's units.</param>
internal sealed record NamedVector(string Name, string? Title, string[] Labels, double[] Values)
{
    /// <summary>The name of the residual variance for a row of weight 1, or of a family's scale.</summary>
    public const string Dispersion = "sigma2";

    public static NamedVector Scalar(string name, string? title, double value) => new(name, title, [name], [value]);
}
