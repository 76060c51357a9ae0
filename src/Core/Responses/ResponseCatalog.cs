namespace MixedLasso.Responses;

/// <summary>The responses. The option 'family', its help and the contract test take every one that is listed.</summary>
internal static class ResponseCatalog
{
    public static ResponseKind[] All { get; } =
    [
        FamilyResponse.KindOf(new GaussianFamily()) with { HasPrecisionWeights = true },
        FamilyResponse.KindOf(new BinomialFamily()),
        FamilyResponse.KindOf(new PoissonFamily()) with { Counts = CountKernels.Poisson },
        FamilyResponse.KindOf(new GammaFamily()) with { HasPrecisionWeights = true },
        FamilyResponse.KindOf(new NegativeBinomialFamily()) with
        {
            Counts = CountKernels.QuadraticVariance,
            MostUnderHurdle = _ => 100,
        },
        LinearNegativeBinomial.Kind,
        BetaResponse.Kind,
        CumulativeCategories.Kind,
        AdjacentCategories.Kind,

        // Given the baseline hazard, a row's status has the likelihood of a Poisson count.
        FamilyResponse.KindOf(new PoissonFamily()) with
        {
            Name = "cox",
            Help = "survival times, as Surv(time, status) or Surv(start, stop, status)",
            Links = ["log"],
            QuasiFamily = null,
            IsSurvival = true,
        },
    ];

    public static ResponseKind Named(string name) => All.First(kind => kind.Name == name);
}
