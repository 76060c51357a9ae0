using System.Numerics;
using MathNet.Numerics;
using MixedLasso.Numerics;
using static MixedLasso.Numerics.Lanes;

namespace MixedLasso.Responses;

/// <summary>
/// A normal response, of which some rows only bound the value (Tobin 1958). A row's variance is sigma^2 over its
/// weight. Its mean, its draws and its distribution function are those of the value before any censoring.
/// </summary>
internal sealed class CensoredNormal(Link link, ResponseSample sample) : IResponse
{
    private readonly IResponse normal = ResponseChoice.Normal.Kind.Create(link, sample);
    private readonly double meanWeight = sample.Weights.Average();

    public static ResponseKind Kind { get; } =
        ResponseChoice.Normal.Kind with
        {
            Links = ["identity"],
            QuasiFamily = null,
            Create = (link, sample) => new CensoredNormal(link, sample),
        };

    public Link Link => link;

    public ResponseParameter[] Parameters => normal.Parameters;

    public bool UsesObservedInformation => true;

    public bool HasExpectedInformation => false;

    public bool HasQuantileResiduals => true;

    public bool ConstantMixesResponse => false;

    public void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    )
    {
        // Beyond this a bound is certain, and its information would underflow.
        const double Certain = 25;
        Vector<double> precision = One / arguments[0];
        Vector<double> root = Vector.SquareRoot(row.Weight * precision);
        Vector<double> excess = (row.Linear - row.Response) * root;
        Vector<double> side = row.Censoring;
        Vector<double> isExact = One - Vector.Abs(side);

        // The log density and its three derivatives in the standardized excess.
        Vector<double> log = withKernel ? LogOf(root) - excess * excess * 0.5 - Of(Constants.LogSqrt2Pi) : default;
        (Vector<double> first, Vector<double> second, Vector<double> third) = (-excess, -One, default);
        if (side != Vector<double>.Zero)
        {
            Vector<double> z = Vector.Min(side * excess, Of(Certain));
            (Vector<double> tail, Vector<double> mills) = Tails.LogNormal(z);
            Vector<double> bend = mills * (z + mills);
            log = IfPositive(isExact, log, tail);
            first = IfPositive(isExact, first, side * mills);
            second = IfPositive(isExact, second, -bend);
            third = IfPositive(isExact, third, side * (bend * (z + mills) - mills * (One - bend)));
        }
        Vector<double> information = root * root;
        row.Kernel = IfPositive(row.Weight, log, default);
        row.Score = root * first;
        row.Observed = row.Expected = -information * second;
        row.CurvatureSlope = -information * root * third;
        row.Variance = arguments[0];
        row.Residual = row.Response - row.Linear;
        row.Slope = One;
        if (further.IsEmpty)
            return;
        Vector<double> rate = precision * -0.5;
        further[0] = new(
            IfPositive(row.Weight, rate * (excess * first + isExact), default),
            rate * root * (first + excess * second),
            -rate * information * (second + second + excess * third)
        );
    }

    public double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => 0;

    public int[] LimitSides(ReadOnlySpan<double> responses, double[]? censoring) =>
        censoring is null ? new int[responses.Length] : Array.ConvertAll(censoring, Math.Sign);

    public double Variance(double linear, ReadOnlySpan<double> arguments) => arguments[0];

    // Lambda is then on the scale of em_lasso's.
    public double ScoreScale(ReadOnlySpan<double> parameters) => parameters[0];

    public double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments, double censoring) =>
        ((IResponse)this).LogLoss(response, linear, [.. arguments], censoring);

    // A new subject's variance. With any other, a bound would favour predictions that are too near it or too far.
    public double[] HeldOutParameters(double[] parameters, double randomVariance) =>
        [parameters[0] / meanWeight + randomVariance];

    public double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight) =>
        normal.Draw(source, linear, arguments, weight);

    public double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight) =>
        normal.Cumulative(response, mean, arguments, weight);

    public NamedVector[] Describe(ReadOnlySpan<double> parameters) => normal.Describe(parameters);

    public string? RangeProblem(ReadOnlySpan<double> parameters) =>
        parameters[0] < 1e-12 * Parameters[0].Typical
            ? "The terms fit the uncensored rows exactly, so no residual variance is left. Use fewer terms, or remove "
                + "any column that was computed from the response."
            : null;

    // Without weights every lane holds one value, whose log is far cheaper alone.
    private static Vector<double> LogOf(Vector<double> values) =>
        values == Of(values[0]) ? Of(Math.Log(values[0])) : Vector.Log(values);
}
