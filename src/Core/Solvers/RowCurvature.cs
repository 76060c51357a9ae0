using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// The information of an <see cref="IRowModel"/> over a working set, with the weights of the last
/// <see cref="Refresh"/>. Only the slots that are asked for are brought up to date.
/// </summary>
internal sealed class RowCurvature(IRowModel model, int designColumns, Workers workers)
{
    private readonly List<double[]> whitened = [];

    // The slots that are whitened as of the last refresh, and those of them whose products are formed too.
    private readonly HashSet<int> current = [];
    private readonly List<int> multiplied = [];
    private ColumnWhitener? whitener;
    private Matrix products = new(0, 0);
    private Matrix compact = new(0, 0);
    private ICurvature? ready;

    public IReadOnlyList<double[]> Whitened => whitened;

    public void Refresh()
    {
        whitener = model.CreateWhitener();
        current.Clear();
        multiplied.Clear();
        ready = null;
    }

    /// <summary>
    /// The entries of other slots are out of date, and must not be used. The same object is returned until it changes.
    /// </summary>
    /// <param name="columns">The standardized column in each slot.</param>
    /// <param name="slots">Those that are wanted, or null for all.</param>
    public ICurvature Of(List<double[]> columns, int[]? slots)
    {
        int count = columns.Count;
        bool hasAll = whitened.Count == count && (current.Count == count || slots?.All(current.Contains) == true);
        if (ready is not null && hasAll)
            return ready;
        while (whitened.Count < count)
            whitened.Add(new double[model.WhitenedLength]);
        int[] added = [.. (slots ?? Enumerable.Range(0, count)).Where(current.Add)];
        workers.For(added.Length, 20.0 * added.Length * model.WhitenedLength, j =>
            whitener!(columns[added[j]], whitened[added[j]])
        );

        // No column is left to whiten, and the snapshot may hold a large factor.
        if (current.Count == designColumns)
            whitener = null;
        if (count > CrossProductCurvature.MostColumns || current.Count > model.WhitenedLength)
        {
            double[][] nothing = [.. Enumerable.Repeat<double[]>([], count)];
            return ready = new ResidualCurvature(whitened, nothing, count, 1 / model.Divisor, workers);
        }
        Multiply(added, count);
        return ready = new CrossProductCurvature(products, count, workers);
    }

    private void Multiply(int[] added, int count)
    {
        int first = multiplied.Count;
        multiplied.AddRange(added);
        int size = count + Math.Min(count, 200);
        if (products.Rows < count)
            products = products.Resized(size, size);
        if (compact.Rows < multiplied.Count)
            compact = new Matrix(size, size);
        for (int i = first; i < multiplied.Count; i++)
            compact.Row(i)[..(i + 1)].Clear();
        double[][] ordered = [.. multiplied.Select(slot => whitened[slot])];
        CrossProduct.AddLower(ordered, first, ordered.Length, model.WhitenedLength, compact, workers);
        double scale = 1 / model.Divisor;
        for (int i = first; i < ordered.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                products.SetSymmetric(multiplied[i], multiplied[j], scale * compact[i, j]);
        }
    }
}
