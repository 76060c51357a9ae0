using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Reml;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Crossed;

/// <summary>A linear mixed model with several grouping factors, as em_lasso and the REML models use it.</summary>
internal sealed class CrossedLinear : IRemlDesign
{
    private const int UsualSteps = 200;

    private readonly GeneralizedData data;
    private readonly BlockedDesign random;
    private readonly SerialCorrelation? serial;
    private readonly Workers workers;

    public CrossedLinear(Design design, Scaling scaling, bool published, Workers workers)
    {
        if (published)
            throw new InputException("The algorithm 'em' takes one grouping factor. Use the default algorithm.");
        if (design is { Time: not null, Id: null })
            design = design with { Id = Nesting.Innermost(design) };
        data = new GeneralizedData(design, new GaussianFamily(), Link.Named("identity"), scaling, false, workers);
        (random, this.workers) = (new BlockedDesign(design, data.Layout, data.RowWeights, workers), workers);
        serial = design.Time is null ? null : new SerialCorrelation(data.Layout, design);
    }

    public StandardizedColumns Columns => data.Columns;

    public int SpareRows => random.SpareRows;

    public int VarianceParameters => 1 + new VarianceParameters(random.Blocks, serial is not null).Values.Length;

    public ScoringModel ByMaximumLikelihood(PathOptions options) =>
        new(data, new CrossedNormal(data, random, null, workers), options, workers);

    public RemlStage Estimate(int[] columns, RemlOptions options)
    {
        double centre = data.Design.HasIntercept ? data.MeanResponse - data.Design.Offset.Average() : 0;
        double[] linear = Array.ConvertAll(data.Design.Offset, offset => offset + centre);
        (CrossedNormal Model, Outcome Outcome) From(double correlation)
        {
            var model = new CrossedNormal(data, random, serial, workers)
            {
                Restricted = RowSelection.Gather<ScaledColumn>(Columns.Columns, columns),
            };
            if (serial is not null)
                model.Nuisance[^1] = serial.ParameterFor(correlation);
            return (model, Maximize(model, linear, options.Tolerance, options.MaxIterations ?? UsualSteps));
        }

        // Serial correlation and the innermost intercept can explain the same data, which gives two peaks.
        var (best, outcome) = From(0.3);
        if (serial is not null && From(0.9) is var other && other.Model.LogLikelihood > best.LogLikelihood + 1e-6)
            (best, outcome) = other;
        return new RemlStage(
            (path, keepsVariance, threads) =>
            {
                var held = new CrossedNormal(data, random, serial, threads)
                {
                    IsFixed = true,
                    GivenVariance = keepsVariance ? best.Variance : null,
                };
                held.Restore(best.Save());
                return new ScoringModel(data, held, path, threads);
            },
            best.LogLikelihood,
            outcome.Rounds,
            outcome.Violation
        );
    }

    private Outcome Maximize(CrossedNormal model, double[] linear, double tolerance, int mostSteps)
    {
        if (!model.Evaluate(linear))
            throw InputException.ExactFit(data.Design.ResponseName);
        var newton = new NuisanceStep(model);
        for ((int round, double previous, bool slow) = (1, double.PositiveInfinity, false); ; round++)
        {
            if (slow || newton.Lags || model.IsOnBoundary)
                newton.Refresh(linear);
            double violation = newton.Compute(),
                least = model.LogLikelihood - 1e-12 * (data.Design.Rows + Math.Abs(model.LogLikelihood));
            if (!(violation > tolerance) || round >= mostSteps)
                return new Outcome(round, violation, violation <= tolerance);
            double[] start = [.. model.Nuisance];
            for (double length = 1; length > 1e-9; length /= 2)
            {
                start.CopyTo(model.Nuisance, 0);
                Kernels.AddScaled(model.Nuisance, length, newton.Step);
                if (model.Evaluate(linear) && model.LogLikelihood >= least)
                    break;
            }
            (slow, previous) = (violation > previous / 4, violation);
        }
    }
}
