using MixedLasso.Numerics;

namespace MixedLasso.Models.Cox;

/// <summary>H = I + A'DA - B'B, ready to be solved. See <see cref="EventPools"/>.</summary>
internal interface IFrailtyFactor
{
    /// <summary>Not finite if H is not positive definite.</summary>
    double LogDeterminant { get; }

    /// <summary>B H^-1.</summary>
    Matrix SolvedMeans { get; }

    /// <summary>H^-1 a for each row's loadings a, at the row's own entries.</summary>
    Matrix Projected { get; }

    /// <summary>Replaces b with the solution of Hx = b. Several threads may call it.</summary>
    void Solve(Span<double> values);
}
