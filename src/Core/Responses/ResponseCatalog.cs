namespace MixedLasso.Responses;

/// <summary>The responses. The option 'family', its help and the contract test take every one that is listed.</summary>
internal static class ResponseCatalog
{
    public static ResponseKind[] All { get; } =
    [
        FamilyResponse.KindOf(new GaussianFamily()),
        FamilyResponse.KindOf(new BinomialFamily()),
        FamilyResponse.KindOf(new PoissonFamily()) with { Counts = CountKernels.Poisson },
        FamilyResponse.KindOf(new GammaFamily()),
        FamilyResponse.KindOf(new NegativeBinomialFamily()) with
        {
            Counts = CountKernels.QuadraticVariance,
            MostUnderHurdle = _ => 100,
        },
        LinearNegativeBinomial.Kind,
        BetaResponse.Kind,
        CumulativeCategories.Kind,
        AdjacentCategories.Kind,
    ];

    public static ResponseKind Named(string name) => All.First(kind => kind.Name == name);
}
