namespace MixedLasso.Solvers;

/// <summary>
/// The Hessian H of a least-squares loss. A product Hv is built one coordinate at a time in a
/// caller-owned state, which starts as zeros: <see cref="Add"/> each coordinate of v, then <see cref="Read"/>.
/// </summary>
internal interface ICurvature
{
    int StateLength { get; }

    double Entry(int row, int column);

    void Add(int coordinate, double amount, Span<double> state);

    double Read(int coordinate, ReadOnlySpan<double> state);

    /// <summary>The effective degrees of freedom tr H(H + diag(ridge))^-1, over some coordinates.</summary>
    double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge);
}
