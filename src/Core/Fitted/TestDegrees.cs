using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>The degrees of freedom of t tests.</summary>
/// <param name="Name">Completes "with ...", in a sentence that says which they are.</param>
/// <param name="Of">Gives them for contrasts, a row each over the fixed effects' columns, or null if it cannot.</param>
internal sealed record TestDegrees(string Name, Func<Matrix, double[]?> Of)
{
    public const string Satterthwaite = "Satterthwaite's degrees of freedom";

    /// <summary>After <see cref="Of"/>: any matrices from which a host can find them for further contrasts.</summary>
    public Func<Matrix[]?> CovarianceSlopes { get; init; } = () => null;

    /// <summary>The same for other coefficients, which are a matrix times these.</summary>
    public TestDegrees Through(Matrix map) =>
        new(Name, contrasts => Of(contrasts * map))
        {
            CovarianceSlopes = () => CovarianceSlopes()?.Select(map.Congruent).ToArray(),
        };
}
