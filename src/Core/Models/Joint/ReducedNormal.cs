using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Restricted;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>The linear mixed model with one set of random effects.</summary>
internal sealed class ReducedNormal : IReducedModel
{
    private const double LargestSpanningFactor = 10;

    private readonly MixedData data;
    private readonly LinearMixedModel model;
    private readonly Workers workers;

    public ReducedNormal(Design design, PathOptions options, Workers workers)
    {
        this.workers = workers;
        data = new MixedData(design, options.Scaling, workers, allowsNoWithin: true);
        model = new LinearMixedModel(data, options, new MixedSettings(LikelihoodScale: true), workers);
    }

    public IPathModel Path => model;

    public IRandomTerm[] Random => data.Random;

    public double Size => data.Design.Rows;

    public bool HasSigma => true;

    public bool SpansRows => data.Split.WithinDegrees == 0;

    /// <summary>
    /// The paper's first fit, with every random effect: generalized least squares at the REML variances or, where those
    /// do not exist, the largest lasso fit.
    /// </summary>
    public static Estimate FirstFit(Design design, PathOptions plain, Workers workers)
    {
        var data = new MixedData(design, plain.Scaling, workers, allowsNoWithin: true);
        var model = new LinearMixedModel(data, plain, new MixedSettings(), workers);
        if (!model.HasRoomForAll)
            return AdaptiveLasso.LargestFit(model, plain);
        int[] terms = model.Weights.Unrestricted(design, plain);
        Matrix factor = SubjectReml.RoughFactor(data, design.ColumnsOf(terms), workers);

        // Effects that span every row can take all of sigma^2, and weights relative to it would then penalize nothing.
        if (data.Split.WithinDegrees == 0)
            factor *= Math.Min(1, LargestSpanningFactor / Kernels.Norm(factor.Cells));
        return new LinearMixedModel(data, plain, new MixedSettings(FixedFactor: factor), workers).RefitFromHere(terms);
    }

    public double VarianceOf(Estimate fit) => data.VarianceOf(fit);

    public void Resume(int[] support, Estimate from, Matrix relativeCovariance, EffectPenalty? penalty) =>
        model.Resume(support, from.Standardized, relativeCovariance, penalty);

    public void Restart() => model.Resume([], [], Matrix.Identity(data.Split.Effects), null);

    public Estimate RefitFromHere(int[] support) => model.RefitFromHere(support);

    public RowsAtModes RowsAt(Estimate fit)
    {
        Design design = data.Design;
        double[] fixedPart = design.LinearPredictor(fit.Columns, fit.Coefficients);
        double[] linear = RowsAtModes.Linear(design, fixedPart, data.RandomEffects(fixedPart, fit, workers));
        double[] information = Array.ConvertAll(data.Weights.Values, weight => weight / VarianceOf(fit));
        double[] scores = [.. linear.Select((mean, row) => (design.Response.Span[row] - mean) * information[row])];
        return new(scores, scores, information);
    }
}
