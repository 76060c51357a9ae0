using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>Where a search for the variances may start.</summary>
/// <param name="Errors">The residual structure's parameters.</param>
/// <param name="Deviation">The relative standard deviation of every random effect, for REML by subject.</param>
internal sealed record VarianceStart(double[] Errors, double Deviation);

/// <summary>
/// The covariance of a subject's errors, relative to sigma^2. Its parameters are unbounded and of order 1, and are the
/// further values of <see cref="VarianceParameters"/>. List a new one in <see cref="ResidualCatalog"/>.
/// </summary>
internal interface IResidualStructure
{
    /// <summary>
    /// The usual start first. The others lie near the other local maxima that the likelihood may have. Maximum
    /// likelihood tries only the first, and blocked REML the first two.
    /// </summary>
    VarianceStart[] Starts { get; }

    int Parameters => Starts[0].Errors.Length;

    /// <summary>
    /// Each sorted row's time since the one before, if the filter is bidiagonal and depends on nothing else. Subjects
    /// with the same gaps can then share their work.
    /// </summary>
    double[]? MarkovGaps => null;

    /// <summary>Null for the identity.</summary>
    IResidualFilter? Filter(ReadOnlySpan<double> parameters);

    /// <summary>The derivatives of some forms in the parameters, or null to have the filter differenced.</summary>
    double[]? Slopes(ReadOnlySpan<double> parameters, FilterForm[] forms) => parameters.IsEmpty ? [] : null;

    /// <summary>A value for each parameter, on the scale of its interval.</summary>
    NamedVector[] Describe(ReadOnlySpan<double> parameters);

    /// <summary>The parameters as a fit reports them, given sigma^2.</summary>
    NamedVector[] Report(ReadOnlySpan<double> parameters, double dispersion) => Describe(parameters);

    /// <summary>The terms whose sum is the log of a row's variance over sigma^2.</summary>
    FixedTerm[] VarianceTerms(ReadOnlySpan<double> parameters) => [];

    /// <summary>The most coefficients under which the full likelihood is bounded.</summary>
    int SpareRows => int.MaxValue;

    /// <summary>What a fit should say about it.</summary>
    string? Note => null;

    /// <summary>Why these estimates must not be taken at face value.</summary>
    string? Warning(ReadOnlySpan<double> parameters) => null;

    /// <summary>
    /// The share of the error variance that earlier rows cannot predict. REML by subject measures the random effects
    /// against it, because it stays finite where sigma^2 grows without bound.
    /// </summary>
    double InnovationShare(ReadOnlySpan<double> parameters) => 1;

    bool IsOnBoundary(ReadOnlySpan<double> parameters) => false;

    /// <summary>
    /// If the parameters are near a point where the likelihood is not smooth, moves them onto it. Only REML by subject
    /// asks.
    /// </summary>
    bool TryMoveToCorner(Span<double> parameters) => false;

    /// <summary>
    /// The fitted correlation and residuals. Predictions, their intervals and simulation know the correlation only from
    /// this, and take the errors as independent if it is null.
    /// </summary>
    /// <param name="parameters">The estimates.</param>
    /// <param name="residuals">For a row of mean weight and of variance sigma^2, in the data's order.</param>
    SerialMemory? Remember(ReadOnlySpan<double> parameters, double[] residuals) => null;
}
