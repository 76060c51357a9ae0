using MixedLasso.Data.Matrices;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The response and the standardized columns as split vectors. Only their inner products are meaningful.
/// </summary>
internal interface ISplitDesign
{
    int[] PatternOfUnit { get; }

    SplitVector Response { get; }

    /// <summary>All columns, if they are held in split form anyway.</summary>
    SplitVector[]? Held => null;

    /// <summary>Null if no term is ever held as sparse parts.</summary>
    SparseSplitter? Splitter => null;

    /// <summary>Null unless a term's columns are best held as sparse parts.</summary>
    SparseParts? PartsOf(Range term) => null;

    /// <summary>Safe to call from several threads.</summary>
    SplitVector Column(int column);

    /// <summary>As <see cref="ScoreScreen.Correlate"/>.</summary>
    void Correlate(SplitVector vector, double scale, double[] bars, double[] products);
}
