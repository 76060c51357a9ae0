namespace MixedLasso.Covariance.Structures;

/// <summary>The residual structures. The linear models and the contract test take every one that is listed.</summary>
internal static class ResidualCatalog
{
    public static ResidualKind[] All { get; } =
    [
        SerialCorrelation.Kind,
        IndependentErrors.Kind,
        ExchangeableErrors.Kind,
        UnstructuredErrors.Kind,
        ArmaErrors.Kind,
    ];
}
