using System.Numerics;
using MathNet.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>The negative binomial of size mu / phi, whose variance is mu (1 + phi).</summary>
internal sealed class LinearNegativeBinomial(Link link, ResponseSample sample) : DifferentiatedResponse(link), IResponse
{
    private static readonly PoissonFamily Poisson = new();
    private static readonly NegativeBinomialFamily Quadratic = new();

    public static ResponseKind Kind { get; } =
        new(
            "negative_binomial1",
            "overdispersed counts, with variance mu (1 + overdispersion). The fit has the field overdispersion",
            ["log"],
            Poisson.Requirement,
            (link, sample) => new LinearNegativeBinomial(link, sample)
        )
        {
            Counts = CountKernels.LinearVariance,
            MostUnderHurdle = sample => 0.9 * OverdispersionOfLogSeries(sample),
            HasTruncatedLimit = true,
        };

    public override ResponseParameter[] Parameters { get; } =
    [ResponseParameter.Overdispersion(Math.Max(1, sample.MeanSquare / sample.Weights.Average() / sample.Mean))];

    public override bool HasExpectedInformation => false;

    public override bool ConstantMixesResponse => false;

    public bool HasQuantileResiduals => true;

    public double ExtremeVariance { get; } = 1e-7 * sample.Mean;

    public override double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => Poisson.Constant(response, weight, trials, 1).Value;

    public override double ScoreScale(ReadOnlySpan<double> parameters) => 1 + parameters[0];

    // The quasi-deviance of a variance that is proportional to the mean.
    public override double HeldOutLoss(
        double response,
        double linear,
        ReadOnlySpan<double> arguments,
        double censoring
    ) => Poisson.Deviance(response, Link, linear, 1);

    public override double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight)
    {
        double mean = Link.MeanAt(linear);
        return Quadratic.Draw(source, mean, arguments[0] / mean, weight);
    }

    public override double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        Quadratic.Cumulative(response, mean, mean > 0 ? arguments[0] / mean : 0, weight);

    public double Spacing(double weight) => 1;

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters) =>
        [NamedVector.Scalar("overdispersion", "Overdispersion", parameters[0])];

    public string? NoteOn(ReadOnlySpan<double> parameters) =>
        parameters[0] < 1e-6 ? "The counts show no overdispersion, so this is the Poisson fit." : null;

    protected override Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments) =>
        CountKernels.LinearVariance(response.Value, mean, arguments);

    protected override Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments) =>
        mean.Value * (Lanes.One + arguments[0]);

    // Near the series, a positive count's log probability has the slope H(y - 1) - log(1 + phi) / 2 in mu / phi, where
    // H is the harmonic number. So below this phi the best common mean is not zero.
    private static double OverdispersionOfLogSeries(ResponseSample sample)
    {
        const double Least = 1e-3;
        static double Harmonic(double count) =>
            count > 1 ? SpecialFunctions.DiGamma(count) + Constants.EulerMascheroni : 0;
        double sum = sample.Values.Zip(sample.Weights, (count, weight) => weight * Harmonic(count)).Sum();
        return Math.Max(Least, double.ExpM1(2 * sum / sample.Weights.Sum() / sample.Share(count => count > 0)));
    }
}
