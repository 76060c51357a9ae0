using MixedLasso.Data.Matrices;
using MixedLasso.Models.Gaussian;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Restricted;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.BackEnds;

/// <summary>The normal likelihood with one grouping factor or none: a sum over subjects, computed in lanes.</summary>
internal sealed class SubjectBackEnd(MixedData data, bool published, Workers workers) : INormalBackEnd
{
    public StandardizedColumns Columns => data.Columns;

    public int SpareRows => data.Split.WithinDegrees;

    public int VarianceCount => data.VarianceCount;

    public IPathModel ByMaximumLikelihood(PathOptions options, bool likelihoodScale) =>
        new LinearMixedModel(data, options, new MixedSettings(published, likelihoodScale), workers);

    public RemlStage ByReml(int[] columns, RemlOptions options) =>
        SubjectReml.Estimate(data, columns, options, workers);
}
