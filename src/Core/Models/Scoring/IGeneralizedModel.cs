using MixedLasso.Covariance.Blocked;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>
/// What an <see cref="IRowModel"/> adds in order to be tuned and reported. All refer to its last evaluation.
/// </summary>
internal interface IGeneralizedModel : IRowModel
{
    /// <summary>NaN for estimating equations.</summary>
    double LogLikelihood { get; }

    /// <summary>The scale of the response's variance, or 1 if it has none.</summary>
    double Dispersion { get; }

    /// <summary>Null if the model does not estimate them by the response's density.</summary>
    double[]? ResponseParameters => null;

    /// <summary>See <see cref="Responses.IResponse.HeldOutParameters"/>.</summary>
    double[]? HeldOutParameters => null;

    /// <summary>Null unless some random effects reach across the groups.</summary>
    CarriedEffects? Carried => null;

    /// <summary>Whether it is a linear model, whose penalty acts on the standardized response.</summary>
    bool IsLinear => false;

    /// <summary>Whether BIC's sample size is the rows, as in Wen's paper, and not the subjects.</summary>
    bool BicCountsRows => false;

    /// <summary>The number of variance parameters.</summary>
    int Parameters => Nuisance.Length;

    /// <summary>The rows that coefficients can use up before the likelihood is unbounded.</summary>
    int SpareRows => RowScores.Length;

    /// <summary>Whether no residual variance is left.</summary>
    bool FitsExactly => false;

    /// <summary>The quadrature weight, summed over subjects, on means that the family cannot have.</summary>
    double WeightBeyondEdge => 0;

    /// <summary>The numerator of generalized cross-validation.</summary>
    double WeightedSquares() => double.NaN;

    /// <summary>The loss of some held-out rows, if it is no sum over them.</summary>
    double? JointHeldOutLoss(Estimate fit, Design held) => null;

    /// <summary>A separation of some columns that the rows do not show one by one.</summary>
    Separation? FindWiderSeparation(int[] columns, Workers workers) => null;

    /// <summary>Draws a new Monte Carlo sample at the current fit. False if the model uses none.</summary>
    bool Resample() => false;

    /// <summary>The nuisance parameters in a form that does not depend on the model's present coordinates.</summary>
    VarianceState Save() => VarianceState.None;

    void Restore(VarianceState saved) { }

    /// <summary>See <see cref="IPathModel.Describe(Estimate)"/>. The path model is the one that holds this.</summary>
    FittedModel Describe(ScoringModel model, Estimate estimate);

    PathRow Describe(PathRow row, Estimate point) => row;
}
