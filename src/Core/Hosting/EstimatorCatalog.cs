using MixedLasso.Models.Bayes;
using MixedLasso.Models.EmLasso;
using MixedLasso.Models.Glmm;
using MixedLasso.Models.Gsmm;
using MixedLasso.Models.Joint;
using MixedLasso.Models.MeanCovariance;
using MixedLasso.Models.Pgee;
using MixedLasso.Models.Reml;
using MixedLasso.Options;
using MixedLasso.Resampling;
using MixedLasso.Selection;

namespace MixedLasso.Hosting;

/// <summary>A value of the option 'model'.</summary>
/// <param name="Read">Checks the model's options, and returns its estimator.</param>
internal sealed record EstimatorKind(Func<ModelOptions, Estimator> Read)
{
    /// <summary>Whether it takes nested and crossed grouping factors.</summary>
    public bool SeveralFactors { get; init; }

    /// <summary>The columns that it reads besides those of the formula and the usual options.</summary>
    public Func<ModelOptions, string[]> FurtherColumns { get; init; } =
        options => [.. (options.ReadZeros() ?? options.ReadVariance())?.Columns ?? []];

    public SplitRole Split { get; init; } = new();
}

internal static class EstimatorCatalog
{
    public static OrderedDictionary<string, EstimatorKind> All { get; } =
        new()
        {
            // Maximum likelihood would understate the variances of a small half.
            [ModelNames.EmLasso] = new(EmLassoFit.Read)
            {
                SeveralFactors = true,
                Split = new(TestedBy: ModelNames.RemlLasso),
            },
            [ModelNames.RemlEm] = new(RemlFit.Read)
            {
                SeveralFactors = true,
                Split = new(HasAic: false, TestedBy: ModelNames.RemlLasso),
            },
            [ModelNames.RemlLasso] = new(RemlFit.Read) { SeveralFactors = true },
            [ModelNames.GlmmLasso] = new(GlmmFit.Read) { SeveralFactors = true },
            [ModelNames.Pgee] = new(PgeeFit.Read) { Split = new(HasAic: false) },
            [ModelNames.Gsmm] = new(GsmmFit.Read),
            [ModelNames.JointLasso] = new(JointFit.Read),
            [ModelNames.RobustMeancov] = new(MeanCovarianceFit.Read)
            {
                FurtherColumns = MeanCovarianceFit.FurtherColumns,
            },
            [ModelNames.BayesSelect] = new(BayesFit.Read)
            {
                SeveralFactors = true,
                Split = new(Refusal: "bayes_select has no tests. Its inclusion probabilities allow for the selection."),
            },
        };
}
