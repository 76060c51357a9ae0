using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Optimiser;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Blocked;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.BackEnds;

/// <summary>The normal likelihood with any grouping factors and any errors, by a blocked factor.</summary>
internal sealed class BlockedBackEnd : INormalBackEnd
{
    private const int UsualIterations = 200;

    private readonly GeneralizedData data;
    private readonly BlockedDesign random;
    private readonly IResidualStructure errors;
    private readonly Workers workers;
    private readonly bool keepsSlopes;

    public BlockedBackEnd(Design design, ResidualKind kind, Scaling scaling, Workers workers)
    {
        this.workers = workers;
        if (kind.IsCorrelated && design is { Id: null, Random.Length: > 1 })
            design = design with { Id = Nesting.Innermost(design) };
        data = new GeneralizedData(design, ResponseChoice.Normal, scaling, false, workers, kind.IsCorrelated);
        random = new BlockedDesign(design, data.Layout, data.RowWeights, kind.IsCorrelated, workers);
        errors = kind.CreateWithVariance(data.Layout, design);

        // Released programs rely on emmeans' asymptotic tests of the other structures.
        keepsSlopes = design.Variance is not null || !kind.SuitsSubjectReml;
    }

    public StandardizedColumns Columns => data.Columns;

    public int SpareRows => Math.Min(random.SpareRows, errors.SpareRows);

    public int VarianceCount => 1 + new VarianceParameters(random.Terms.Blocks(), errors.Parameters).Values.Length;

    public IPathModel ByMaximumLikelihood(PathOptions options, bool likelihoodScale) =>
        likelihoodScale
            ? throw new InputException("The lambda scale 'likelihood' takes one grouping factor, and a plain model.")
            : new ScoringModel(
                data,
                new BlockedNormal(data, random, errors, workers)
                {
                    Tolerance = options.Tolerance,
                    KeepsCovarianceSlopes = keepsSlopes,
                },
                options,
                workers
            );

    public RemlStage ByReml(int[] columns, RemlOptions options)
    {
        double centre = data.Design.HasIntercept ? data.MeanResponse - data.Design.Offset.Average() : 0;
        double[] linear = Array.ConvertAll(data.Design.Offset, offset => offset + centre);
        (BlockedNormal Model, double Violation, int Steps) From(VarianceState start)
        {
            var model = new BlockedNormal(data, random, errors, workers)
            {
                Profiled = RowSelection.Gather<ScaledColumn>(Columns.Columns, columns),
                IsRestricted = true,
            };
            model.Restore(start);
            if (!model.Evaluate(linear))
                throw InputException.ExactFit(data.Design.ResponseName);
            (double violation, int steps) = VarianceOptimiser.Minimize(
                new ScoreDifferences(model, linear),
                options.Tolerance,
                (options.MaxIterations ?? UsualIterations) - 1,
                workers
            );
            return (model, violation, steps);
        }

        VarianceState usual = BlockedNormal.UsualStart(random, errors);
        var best = From(usual);
        void TryFrom(VarianceState start)
        {
            var other = From(start);
            best = other.Model.LogLikelihood > best.Model.LogLikelihood + 1e-6 ? other : best;
        }

        // Each start costs many factorizations, so only the likeliest second maximum of the errors is tried.
        if (errors is { Parameters: > 0, Starts: [_, var second, ..] })
            TryFrom(usual with { Further = second.Errors });
        foreach (PenalizedSmooth smooth in data.Design.Smooths)
            TryFrom(SmoothEffects.OtherStart(data.Design, smooth, best.Model.Save(), usual));

        VarianceState estimates = best.Model.Save();
        double variance = best.Model.Variance;
        BlockedNormal Held(bool keepsVariance, Workers threads)
        {
            var held = new BlockedNormal(data, random, errors, threads)
            {
                IsFixed = true,
                KeepsCovarianceSlopes = keepsSlopes,
                GivenVariance = keepsVariance ? variance : null,
            };
            held.Restore(estimates);
            return held;
        }

        var inference = new BlockedInference(data, random, errors, linear, restricted: true, workers);

        // The count includes the last evaluation, which takes no step.
        return new RemlStage(
            (path, keepsVariance, threads) => new ScoringModel(data, Held(keepsVariance, threads), path, threads),
            best.Model.LogLikelihood,
            best.Steps + 1,
            best.Violation,
            new(() => inference.Covariance(estimates, columns))
        );
    }
}
