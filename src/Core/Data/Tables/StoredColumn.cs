namespace MixedLasso.Data.Tables;

/// <summary>
/// Numbers in a more compact form than doubles. A design reads them in that form. Only an expression, such as an
/// interaction or a random slope, expands them.
/// </summary>
internal abstract record StoredColumn(int Length) : Column
{
    /// <summary>The numbers in some ascending rows, with NaN for a missing one.</summary>
    public abstract double[] Expand(int[] rows);

    /// <summary>Whether a value is missing, and the extremes of the others.</summary>
    public abstract (bool HasGaps, double Least, double Most) Scan();

    /// <summary>Those of some ascending rows in which the value is missing.</summary>
    public virtual int[] Gaps(int[] rows) => [];

    /// <summary>The numbers in some ascending rows, in any order. Zero may be given once for all its rows.</summary>
    public virtual double[] ValuesIn(int[] rows) => Expand(rows);

    public double[] Expand() => Expand([.. Enumerable.Range(0, Length)]);
}
