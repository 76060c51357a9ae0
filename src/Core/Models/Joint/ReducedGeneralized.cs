using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>The generalized linear mixed model with one set of random effects.</summary>
internal sealed class ReducedGeneralized : IReducedModel
{
    private readonly GeneralizedData data;
    private readonly PenalizedLaplace likelihood;
    private readonly ScoringModel model;

    public ReducedGeneralized(Design design, ResponseChoice family, PathOptions options, Workers workers)
    {
        data = new GeneralizedData(design, family, options.Scaling, wholeCounts: true, workers);
        likelihood = new PenalizedLaplace(data, workers);
        model = new ScoringModel(data, likelihood, options, workers);
    }

    public IPathModel Path => model;

    public IRandomTerm[] Random => likelihood.Terms;

    public double Size => likelihood.Divisor;

    public bool HasSigma => false;

    public bool SpansRows => false;

    public double VarianceOf(Estimate fit) => 1;

    public void Resume(int[] support, Estimate from, Matrix relativeCovariance, EffectPenalty? penalty)
    {
        // The coefficients of a separated fit stand too far out to be a start.
        model.Resume(support, from is { Limit: null, Diverged: false } ? from.Standardized : null);
        likelihood.Resume(relativeCovariance, from.Variances.Further, penalty);
    }

    public void Restart()
    {
        likelihood.RemovePenalty();
        model.Start();
    }

    public Estimate RefitFromHere(int[] support) =>
        data.Design.ColumnsOf(support).Length < data.Design.Rows
            ? model.RefitFromHere(support)
            : throw new InputException("A fit without penalty needs more rows than columns. Use a positive lambda.");

    public RowsAtModes RowsAt(Estimate fit)
    {
        Design design = data.Design;
        likelihood.RemovePenalty();
        model.Evaluate(fit);
        double[] linear = RowsAtModes.Linear(design, [.. model.Loss.Linear], likelihood.Modes);
        double[] weights = design.Weights ?? data.RowWeights.Values;
        var sweep = new RowSweep(data.Family.Kind.Name, data.Distribution, design.Response.ToArray(), weights);
        sweep.Response.SetParameters(likelihood.ResponseParameters);
        (double[] scores, double[] information) = sweep.EvaluateAll(linear);
        return new(scores, [.. likelihood.RowScores], information);
    }
}
