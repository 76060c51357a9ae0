using System.Numerics;

namespace MixedLasso.Responses;

/// <summary>
/// A row in each vector lane: its data, and its log density with derivatives in the linear predictor of the mean.
/// </summary>
internal struct LaneRow
{
    public Vector<double> Response;

    /// <summary>The prior weight, which the kernel and every derivative include. It may be zero.</summary>
    public Vector<double> Weight;

    public Vector<double> Linear;

    /// <summary>NaN at a mean that the response cannot have.</summary>
    public Vector<double> Score;

    /// <summary>The expected information.</summary>
    public Vector<double> Expected;

    public Vector<double> Observed;

    /// <summary>The derivative of the curvature, which is the information that Laplace's approximation takes.</summary>
    public Vector<double> CurvatureSlope;

    /// <summary>As <see cref="IResponse.Variance"/>.</summary>
    public Vector<double> Variance;

    public Vector<double> Residual;

    /// <summary>Of the mean.</summary>
    public Vector<double> Slope;

    /// <summary>The part of the log density that depends on the predictors. Set only on request.</summary>
    public Vector<double> Kernel;
}

/// <summary>The derivatives in one argument: of a row's kernel, of its score, and of its curvature.</summary>
internal struct ArgumentDerivatives(Vector<double> kernel, Vector<double> score, Vector<double> curvature)
{
    public Vector<double> Kernel = kernel;
    public Vector<double> Score = score;
    public Vector<double> Curvature = curvature;
}
