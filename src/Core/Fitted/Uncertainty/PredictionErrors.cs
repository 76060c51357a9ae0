using MixedLasso.Data.Designs;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>The estimated coefficients' covariance.</summary>
/// <param name="Positions">Ascending, among the coefficients of all of a predictor's terms.</param>
/// <param name="Covariance">Its lower triangle, by rows.</param>
internal sealed record CoefficientErrors(int[] Positions, PackedNumbers Covariance)
{
    public Matrix ToMatrix() => Covariance.ToSymmetric(Positions.Length);
}

/// <summary>The distribution of a response, given its linear predictor.</summary>
/// <param name="Family">As the option spells it.</param>
/// <param name="Arguments">Its parameters.</param>
/// <param name="MeanWeight">Of the fitted rows.</param>
internal sealed record FittedResponse(string Family, PackedNumbers Arguments, double MeanWeight)
{
    /// <summary>Whether the fitted rows had weights other than 1.</summary>
    public bool IsWeighted { get; init; }

    public ZeroModel? Zeros { get; init; }

    public ResponseCategories? Categories { get; init; }

    public IResponse With(string? link)
    {
        ResponseKind kind = ResponseCatalog.Named(Family);
        kind = Zeros is { } zeros ? ZeroModified.KindOf(kind, zeros) : kind;
        return kind.Fitted(Link.Named(link ?? "identity"), Categories?.Values);
    }
}

/// <summary>What a predictor needs for intervals and simulation. Part of the saved model.</summary>
/// <param name="Roots">For each grouping factor.</param>
internal sealed record PredictionErrors(EffectRoot[] Roots)
{
    public CoefficientErrors? Coefficients { get; init; }

    /// <summary>Why there are no <see cref="Coefficients"/>, as a message for the user.</summary>
    public string? WithoutCoefficients { get; init; }

    /// <summary>Null if the model states no distribution for one row.</summary>
    public FittedResponse? Response { get; init; }

    /// <summary>A <see cref="GroupEvidence"/>. If it is large, a report has it as an array and not here.</summary>
    public PackedNumbers? Evidence { get; init; }

    /// <summary>Why a model with random effects or correlated errors has no <see cref="Evidence"/>.</summary>
    public string? WithoutEvidence { get; init; }

    public CoefficientErrors RequireCoefficients() => Coefficients ?? throw new InputException(WithoutCoefficients!);
}
