using MixedLasso.Data.Designs;

namespace MixedLasso.Responses;

/// <summary>What the response must be, if this value is not that.</summary>
/// <param name="response">A row's value.</param>
/// <param name="trials">Its trials, or else its weight.</param>
/// <param name="wholeCounts">False for estimating equations, which use no density.</param>
internal delegate string? ResponseRequirement(double response, double trials, bool wholeCounts);

/// <summary>A value of the option 'family'.</summary>
/// <param name="Name">As the option spells it.</param>
/// <param name="Help">What it is for, as a phrase for the help pages.</param>
/// <param name="Links">The usual one first.</param>
/// <param name="Requirement">Checks each row.</param>
/// <param name="Create">Makes it for a sample that has passed that check.</param>
internal sealed record ResponseKind(
    string Name,
    string Help,
    string[] Links,
    ResponseRequirement Requirement,
    Func<Link, ResponseSample, IResponse> Create
)
{
    /// <summary>
    /// Set if the mean fixes the variance up to a scale, which is all that estimating equations need.
    /// </summary>
    public Family? QuasiFamily { get; init; }

    /// <summary>Set for counts, whose zeros can have a model of their own.</summary>
    public CountKernel? Counts { get; init; }

    /// <summary>
    /// The largest dispersion under a hurdle. Beyond it the truncated counts are all but a logarithmic series, a limit
    /// at which the intercept is minus infinity.
    /// </summary>
    public Func<ResponseSample, double>? MostUnderHurdle { get; init; }

    /// <summary>Whether the truncated counts have a limit as their mean falls, other than being all 1.</summary>
    public bool HasTruncatedLimit { get; init; }

    /// <summary>Whether a weight divides a row's variance. Otherwise it counts copies of the row, or trials.</summary>
    public bool HasPrecisionWeights { get; init; }

    /// <summary>Whether the response is ordered categories, whose thresholds stand in for the intercept.</summary>
    public bool IsOrdered { get; init; }

    /// <summary>Whether the response is survival times, whose likelihood links the rows.</summary>
    public bool IsSurvival { get; init; }

    /// <summary>
    /// For a fit whose parameters are known, and need no start. The sample is made up, so a response's distribution
    /// must not depend on it.
    /// </summary>
    /// <param name="link">The link.</param>
    /// <param name="categories">The values of an ordered response. Each threshold is then a parameter.</param>
    public IResponse Fitted(Link link, double[]? categories = null)
    {
        double[] values = categories ?? [0.25, 0.75];
        return Create(link, new(values, Array.ConvertAll(values, _ => 1.0), values.Average()) { HasIntercept = false });
    }

    /// <summary>Refuses a response that this family cannot have, or that leaves nothing to fit.</summary>
    public void Check(Design design, bool wholeCounts)
    {
        ReadOnlySpan<double> response = design.Response.Span;
        for (int row = 0; row < response.Length; row++)
        {
            if (Requirement(response[row], design.Trials?[row] ?? design.Weights?[row] ?? 1, wholeCounts) is { } wanted)
            {
                throw new InputException(
                    $"The family '{Name}' needs {wanted}, "
                        + $"but '{design.ResponseName}' is {response[row]} in {design.Data.Describe(row)}."
                );
            }
        }
        if (IsSurvival && !response.Contains(1))
            throw new InputException($"'{design.ResponseName}' has no event: every row is censored.");
        if (!IsSurvival && !response.ContainsAnyExcept(response[0]))
            throw new InputException($"The response '{design.ResponseName}' is constant.");
        if (design.Censoring?.Contains(0) == false)
            throw new InputException($"Every value of '{design.ResponseName}' is censored, and some must be exact.");
    }
}

/// <summary>A family with one of its links.</summary>
internal sealed record ResponseChoice(ResponseKind Kind, Link Link)
{
    public static ResponseChoice Normal { get; } = new(ResponseCatalog.Named("gaussian"), Link.Named("identity"));
}
