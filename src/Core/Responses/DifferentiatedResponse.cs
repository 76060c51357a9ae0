using System.Numerics;
using MixedLasso.Data.Formulas;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// A response that is given by its log density alone, which is differentiated automatically. A weight multiplies the
/// log density, and Laplace's approximation takes the observed information, both as in glmmTMB.
/// </summary>
internal abstract class DifferentiatedResponse(Link link) : IResponse
{
    public Link Link => link;

    public virtual int FurtherPredictors => 0;

    public abstract ResponseParameter[] Parameters { get; }

    public bool UsesObservedInformation => true;

    public bool ConstantMixesResponse => false;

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
            density = row.Weight * LogDensity(row.Response, meanJet, complement, jets);
            if (withKernel && !further.IsEmpty)
                further[followed] = new(density.A, density.XA, -density.XXA);
        }
        Vector<double> variance = Variance(mean, arguments);
        row.Kernel = density.Value;
        row.Score = Lanes.IfPositive(variance, density.X, new(double.NaN));
        row.Expected = row.Weight * Information(mean, arguments) * mean.Slope * mean.Slope;
        row.Observed = -density.XX;
        row.CurvatureSlope = -density.XXX;
        row.Variance = variance;
        row.Residual = mean.Residual(row.Response);
        row.Slope = mean.Slope;
    }

    public double Constant(
        double response,
        double weight,
        double trials,
        ReadOnlySpan<double> parameters,
        Span<double> scores
    ) => 0;

    public double Variance(double linear, ReadOnlySpan<double> arguments) =>
        Variance(link.At(new(linear)), Array.ConvertAll(arguments.ToArray(), Lanes.Of))[0];

    public abstract double ScoreScale(ReadOnlySpan<double> parameters);

    public virtual string? RangeProblem(ReadOnlySpan<double> parameters) => null;

    public abstract double HeldOutLoss(double response, double linear, ReadOnlySpan<double> arguments);

    public abstract double Draw(Random source, double linear, ReadOnlySpan<double> arguments, double weight);

    public abstract double Cumulative(double response, double mean, ReadOnlySpan<double> arguments, double weight);

    public abstract NamedVector[] Describe(ReadOnlySpan<double> parameters);

    /// <summary>Of a row of weight 1, with its constants. The complement is one less the mean.</summary>
    protected abstract Jet LogDensity(in Jet response, in Jet mean, in Jet complement, ReadOnlySpan<Jet> arguments);

    /// <summary>The expected information about the mean, in a row of weight 1.</summary>
    protected abstract Vector<double> Information(in Mean mean, ReadOnlySpan<Vector<double>> arguments);

    protected abstract Vector<double> Variance(in Mean mean, ReadOnlySpan<Vector<double>> arguments);
}
