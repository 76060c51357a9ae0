using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>Makes the model of a design that has only some of the candidate random effects.</summary>
internal delegate IReducedModel Reduction(Design design, PathOptions options);

/// <summary>Each row's log density at the modes of the random effects, as derivatives in its predictor.</summary>
/// <param name="Scores">Of the row's own density.</param>
/// <param name="MarginalScores">Of the log-likelihood, which also feels the change in Laplace's determinant.</param>
/// <param name="Information">The expected information.</param>
internal sealed record RowsAtModes(double[] Scores, double[] MarginalScores, double[] Information)
{
    /// <summary>Adds the modes to the fixed part of the predictor, in place.</summary>
    public static double[] Linear(Design design, double[] fixedPart, RandomEffects[] modes)
    {
        if (design.Random is [var random])
            random.AddEffects(fixedPart, modes[0].Modes);
        return fixedPart;
    }
}

/// <summary>The mixed model with one set of random effects. It selects only among the fixed terms.</summary>
internal interface IReducedModel
{
    IPathModel Path { get; }

    /// <summary>One term, or none.</summary>
    IRandomTerm[] Random { get; }

    /// <summary>N, which divides the log-likelihood in the objective.</summary>
    double Size { get; }

    /// <summary>Whether the random effects' covariance is relative to a residual variance that is estimated.</summary>
    bool HasSigma { get; }

    /// <summary>Whether the random effects can fit every row, so that sigma^2 may go to zero.</summary>
    bool SpansRows { get; }

    /// <summary>What the random effects' covariance is relative to.</summary>
    double VarianceOf(Estimate fit);

    /// <summary>Sets where the next fit starts, and any penalty on its random effects.</summary>
    void Resume(int[] support, Estimate from, Matrix relativeCovariance, EffectPenalty? penalty);

    /// <summary>Makes the next fit start from no knowledge of the estimates.</summary>
    void Restart();

    Estimate RefitFromHere(int[] support);

    RowsAtModes RowsAt(Estimate fit);
}
