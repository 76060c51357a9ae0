using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// A response that is given by its log density alone, which is differentiated automatically. A weight multiplies the
/// log density, and Laplace's approximation takes the observed information, both as in glmmTMB.
/// <see cref="LinearNegativeBinomial"/> shows how to replace the other defaults of <see cref="IResponse"/>.
/// </summary>
internal abstract class DifferentiatedResponse(Link link) : IResponse
{
    public Link Link => link;

    public virtual int FurtherPredictors => 0;

    public abstract ResponseParameter[] Parameters { get; }

    public bool UsesObservedInformation => true;

    public virtual bool HasExpectedInformation => true;

    public virtual bool ConstantMixesResponse => true;

    public void Evaluate(
        ref LaneRow row,
        ReadOnlySpan<Vector<double>> arguments,
        Span<ArgumentDerivatives> further,
        bool withKernel
    )
    {
        Mean mean = link.At(row.Linear);
        var meanJet = new Jet(mean.Value, mean.Slope, mean.Bend, link.Third(row.Linear, mean));
        Jet complement = (-1 * meanJet) with { Value = mean.Complement };
        Jet density = default;
        Span<Jet> jets = stackalloc Jet[arguments.Length];

        // A jet follows one argument at a time.
        int passes = withKernel ? Math.Max(1, arguments.Length) : 1;
        for (int followed = 0; followed < passes; followed++)
        {
            for (int a = 0; a < jets.Length; a++)
                jets[a] = new Jet(arguments[a], A: a == followed ? Lanes.One : default);
            density = LogDensity(row.Response, meanJet, complement, jets);
            if (withKernel && !further.IsEmpty)
                further[followed] = ArgumentDerivatives.Of(row.Weight * density);
        }
        Vector<double> variance = Variance(mean, arguments);
        row.SetDensity(row.Weight * density);
        row.Score = Lanes.IfPositive(variance, row.Score, new(double.NaN));

        // Where the density is convex, a share of the squared score keeps the stand-in positive.
        row.Expected = Information(mean, arguments) is { } information
            ? row.Weight * information * mean.Slope * mean.Slope
            : row.Weight * Vector.Max(-density.XX, 0.1 * density.X * density.X);
        row.Variance = variance;
        row.Residual = mean.Residual(row.Response);
        row.Slope = mean.Slope;
    }

    public virtual double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => 0;

    public virtual double Variance(double linear, ReadOnlySpan<double> arguments) =>
        Variance(link.At(new(linear)), Array.ConvertAll(arguments.ToArray(), Lanes.Of))[0];

    public abstract double ScoreScale(ReadOnlySpan<double> parameters);

    public virtual string? RangeProblem(ReadOnlySpan<double> parameters) => null;

    public abstract double HeldOutLoss(
        double response,
        double linear,
        ReadOnlySpan<double> arguments,
        double censoring
    );

    public abstract double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight);

    public abstract double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight);

    public abstract NamedVector[] Describe(ReadOnlySpan<double> parameters);

    /// <summary>Of a row of weight 1, less <see cref="Constant"/>. The complement is one less the mean.</summary>
    protected abstract Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments);

    /// <summary>The expected information about the mean, in a row of weight 1, if it has a closed form.</summary>
    protected virtual Vector<double>? Information(in Mean mean, ReadOnlySpan<Vector<double>> arguments) => null;

    /// <summary>Of a row of weight 1. Wherever it is not positive, the mean counts as impossible.</summary>
    protected abstract Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments);
}
