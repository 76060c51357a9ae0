namespace MixedLasso.Data.Matrices;

/// <summary>
/// The Cholesky factor L of a term's second moments, by which its columns X became the orthonormal X L'^-1.
/// </summary>
internal interface ITermFactor
{
    /// <summary>The orthonormal columns. A scale of 0 marks one that was constant or collinear.</summary>
    ScaledColumn[] Orthonormal { get; }

    /// <summary>Turns coefficients of the orthonormal columns into those of X, by solving with L'.</summary>
    void Unmix(Span<double> coefficients);

    /// <summary>The way back: multiplies by L'.</summary>
    void Mix(Span<double> coefficients);
}
