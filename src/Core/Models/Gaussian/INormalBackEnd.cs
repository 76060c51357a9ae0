using MixedLasso.Data.Matrices;
using MixedLasso.Selection;

namespace MixedLasso.Models.Gaussian;

/// <summary>A way to compute the likelihood of a linear mixed model, prepared for one design.</summary>
internal interface INormalBackEnd
{
    StandardizedColumns Columns { get; }

    /// <summary>The rows that the random effects leave for sigma^2.</summary>
    int SpareRows { get; }

    /// <summary>The number of variance parameters, sigma^2 included.</summary>
    int VarianceCount { get; }

    /// <summary>The model whose variances are estimated anew at every lambda.</summary>
    /// <param name="options">The penalty and the tolerances.</param>
    /// <param name="likelihoodScale">Whether lambda multiplies the penalty on the likelihood's own scale.</param>
    IPathModel ByMaximumLikelihood(PathOptions options, bool likelihoodScale);

    /// <summary>Estimates the variances by REML, given some columns.</summary>
    RemlStage ByReml(int[] columns, RemlOptions options);
}
