using System.Numerics;
using MixedLasso.Numerics;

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
            : [ResponseParameter.Overdispersion(1)];
        IsCategorical = family.IsBinary(sample.Values);
    }

    public Link Link { get; }

    public ResponseParameter[] Parameters { get; }

    public bool UsesObservedInformation => false;

    public bool IsCategorical { get; }

    public bool ConstantMixesResponse => family.ConstantMixesResponse;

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

    public void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    )
    {
        Mean mean = Link.At(row.Linear);
        double dispersion = arguments.IsEmpty ? 1 : arguments[0][0];
        Vector<double> weight = row.Weight;
        Vector<double> variance = family.Variance(mean, dispersion);
        Vector<double> reciprocal = Lanes.One / variance;
        Vector<double> precision = weight * reciprocal;
        Vector<double> residual = mean.Residual(row.Response);
        Vector<double> score = precision * residual * mean.Slope;
        Vector<double> expected = precision * mean.Slope * mean.Slope;
        Vector<double> varianceEffect = expected * family.VarianceSlope(mean, dispersion) * reciprocal;
        row.Score = Lanes.IfPositive(variance, score, new(double.NaN));
        row.Expected = expected;
        row.Observed = expected - residual * (precision * mean.Bend - varianceEffect);
        row.CurvatureSlope = (2 * precision * mean.Bend - varianceEffect) * mean.Slope;
        row.Variance = variance;
        row.Residual = residual;
        row.Slope = mean.Slope;
        if (!withKernel)
            return;
        row.Kernel = weight * family.Kernel(row.Response, mean, dispersion);
        if (further.IsEmpty)
            return;

        // The score and the expected information depend on the dispersion through 1 / variance alone.
        Vector<double> varianceScore = family.VarianceScore(mean, dispersion);
        Vector<double> kernelScore = weight * family.KernelScore(row.Response, mean, dispersion);
        further[0] = new(kernelScore, -score * varianceScore, -expected * varianceScore);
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
        family.Variance(Link, linear, Dispersion(arguments));

    public double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments, double censoring) =>
        family.Deviance(response, Link, linear, Dispersion(arguments));

    public double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight) =>
        family.Draw(source, Link.MeanAt(linear), Dispersion(arguments), weight);

    public double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        family.Cumulative(response, mean, Dispersion(arguments), weight);

    public double Spacing(double weight) => family.Spacing(weight);

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        parameters.IsEmpty ? [] : [family.Describe(parameters[0])];

    public string? NoteOn(ReadOnlySpan<double> parameters) => family.NoteOn(Dispersion(parameters), meanResponse);

    private static double Dispersion(ReadOnlySpan<double> arguments) => arguments.IsEmpty ? 1 : arguments[0];
}
