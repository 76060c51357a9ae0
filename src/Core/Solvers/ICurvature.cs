namespace MixedLasso.Solvers;

/// <summary>
/// The Hessian H of a least-squares loss. A product Hv is built one block at a time in a
/// caller-owned state, which starts as zeros: <see cref="Add"/> each block of v, then <see cref="Read"/>.
/// </summary>
internal interface ICurvature
{
    int StateLength { get; }

    double Entry(int row, int column);

    /// <summary>The sum of the magnitudes of a row's entries in a block.</summary>
    double AbsoluteSum(int row, Block block);

    void Add(Block block, ReadOnlySpan<double> amounts, Span<double> state);

    double Read(int coordinate, ReadOnlySpan<double> state);

    /// <summary>The effective degrees of freedom tr H(H + diag(ridge))^-1, over some coordinates.</summary>
    double ShrunkenRank(ReadOnlySpan<int> coordinates, ReadOnlySpan<double> ridge);
}
