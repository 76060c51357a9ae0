using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The design for wide data. A column is split only when the solver asks for it. The rest are checked
/// against the residual where they lie, in the caller's memory.
/// </summary>
internal sealed class BorrowedDesign(SubjectSplit split, ScaledColumn[] columns, ScaledColumn response, Workers workers)
    : ISplitDesign
{
    private readonly ScoreScreen screen = new(columns, workers);
    private readonly double[] merged = new double[split.Rows];
    private readonly double[] scratch = new double[split.Rows];

    public int[] PatternOfUnit => split.Patterns.OfSubject;

    public SplitVector Response { get; } = split.Split(response);

    public SparseSplitter Splitter { get; } = new(split);

    public SparseParts? PartsOf(Range term) => Splitter.PartsOf(columns[term]);

    public SplitVector Column(int column) => split.Split(columns[column]);

    public void Correlate(SplitVector vector, double scale, double[] bars, double[] products)
    {
        split.Merge(vector, scratch, merged);
        screen.Correlate(merged, scale, bars, products);
    }
}
