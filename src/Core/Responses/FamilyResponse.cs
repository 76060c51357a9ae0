using MixedLasso.Data.Formulas;

namespace MixedLasso.Responses;

/// <summary>
/// An exponential family as a response: one predictor, and the dispersion as its parameter if it has one.
/// </summary>
internal sealed class FamilyResponse : IResponse
{
    private readonly Family family;
    private readonly double meanResponse;

    private FamilyResponse(Family family, Link link, ResponseSample sample)
    {
        this.family = family;
        meanResponse = sample.Mean;
        Link = link;
        Parameters =
            !family.HasDispersion ? []
            : family.DispersionIsScale ? [ResponseParameter.Scale(family.NullDispersion(link, sample))]
            : [ResponseParameter.Overdispersion];
        IsBinary = family.IsBinary(sample.Values);
    }

    public Link Link { get; }

    public ResponseParameter[] Parameters { get; }

    public bool UsesObservedInformation => false;

    public bool IsBinary { get; }

    public double ExtremeVariance => 1e-7 * family.UsualVariance(meanResponse);

    public static ResponseKind KindOf(Family family) =>
        new(
            family.Name,
            family.Help,
            family.Links,
            family.Requirement,
            (link, sample) => new FamilyResponse(family, link, sample)
        )
        {
            QuasiFamily = family.HasDispersion && !family.DispersionIsScale ? null : family,
        };

    public RowDensity At(
        double response,
        double weight,
        double linear,
        ReadOnlySpan<double> arguments,
        Span<ArgumentDerivatives<double>> further,
        bool withKernel
    )
    {
        Mean mean = Link.At(linear);
        double dispersion = Dispersion(arguments);
        double variance = family.Variance(mean, dispersion);
        double precision = weight / variance;
        double residual = mean.Residual(response);
        double score = precision * residual * mean.Slope;
        double expected = precision * mean.Slope * mean.Slope;
        double varianceEffect = expected * family.VarianceSlope(mean, dispersion) / variance;
        if (withKernel && !further.IsEmpty)
        {
            // The score and the expected information depend on the dispersion through 1 / variance alone.
            double varianceScore = family.VarianceScore(mean, dispersion);
            further[0] = new(
                weight * family.KernelScore(response, mean, dispersion),
                -score * varianceScore,
                -expected * varianceScore
            );
        }
        return new RowDensity
        {
            Kernel = withKernel ? weight * family.Kernel(response, mean, dispersion) : 0,
            Score = score,
            Expected = expected,
            Observed = expected - residual * (precision * mean.Bend - varianceEffect),
            CurvatureSlope = (2 * precision * mean.Bend - varianceEffect) * mean.Slope,
            Variance = variance,
            Mean = mean,
        };
    }

    public double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    )
    {
        (double value, double score) = family.Constant(response, weight, trials, Dispersion(parameters));
        if (!scores.IsEmpty)
            scores[0] += score;
        return value;
    }

    public double Variance(double linear, ReadOnlySpan<double> arguments) =>
        family.Variance(Link.At(linear), Dispersion(arguments));

    public double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments) =>
        family.Deviance(response, Link.At(linear), Dispersion(arguments));

    public double Draw(Random source, double linear, ReadOnlySpan<double> arguments) =>
        family.Draw(source, Link.At(linear).Value, Dispersion(arguments));

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        parameters.IsEmpty ? [] : [family.Describe(parameters[0])];

    public string? NoteOn(ReadOnlySpan<double> parameters) => family.NoteOn(Dispersion(parameters), meanResponse);

    private static double Dispersion(ReadOnlySpan<double> arguments) => arguments.IsEmpty ? 1 : arguments[0];
}
