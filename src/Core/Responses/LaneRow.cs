using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// A row in each vector lane: its data, and its log density with derivatives in the linear predictor of the mean.
/// </summary>
internal struct LaneRow
{
    public Vector<double> Response;

    /// <summary>The prior weight, which the kernel and every derivative include. It may be zero.</summary>
    public Vector<double> Weight;

    /// <summary>-1 if the value lies below the response, 1 if above, and otherwise 0.</summary>
    public Vector<double> Censoring;

    public Vector<double> Linear;

    /// <summary>NaN at a mean that the response cannot have.</summary>
    public Vector<double> Score;

    /// <summary>The expected information, or see <see cref="IResponse.HasExpectedInformation"/>.</summary>
    public Vector<double> Expected;

    public Vector<double> Observed;

    /// <summary>The derivative of the curvature, which is the information that Laplace's approximation takes.</summary>
    public Vector<double> CurvatureSlope;

    /// <summary>That of the response, or of a part of it that vanishes as the predictor runs to infinity.</summary>
    public Vector<double> Variance;

    public Vector<double> Residual;

    /// <summary>Of the mean.</summary>
    public Vector<double> Slope;

    /// <summary>The part of the log density that depends on the predictors. Set only on request.</summary>
    public Vector<double> Kernel;

    /// <summary>Takes the kernel and its derivatives from the weighted log density.</summary>
    public void SetDensity(in Jet density)
    {
        Kernel = density.Value;
        Score = density.X;
        Observed = -density.XX;
        CurvatureSlope = -density.XXX;
    }
}

/// <summary>The derivatives in one argument: of a row's kernel, of its score, and of its curvature.</summary>
internal struct ArgumentDerivatives(Vector<double> kernel, Vector<double> score, Vector<double> curvature)
{
    public Vector<double> Kernel = kernel;
    public Vector<double> Score = score;
    public Vector<double> Curvature = curvature;

    /// <summary>In the argument that a jet follows.</summary>
    public static ArgumentDerivatives Of(in Jet density) => new(density.A, density.XA, -density.XXA);
}

/// <summary>A row's expected information about the predictor of its mean and a further one.</summary>
internal readonly record struct PairInformation(Vector<double> Mean, Vector<double> Cross, Vector<double> Further);
