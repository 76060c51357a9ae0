using System.Runtime.InteropServices;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>The split columns of a working set: dense, or sparse where a term is zero in most subjects.</summary>
internal sealed class WorkingColumns(ISplitDesign design, WorkingSet workingSet, Workers workers)
{
    private const int RowsPerPiece = 2048;

    private readonly List<bool> variesWithin = [];
    private readonly List<(double[], double)> withinTerms = [];
    private readonly List<(double[], double)> betweenTerms = [];

    // Each slot's place among the dense columns, or -1.
    private readonly List<int> places = [];
    private int blocks;

    public ISplitDesign Design => design;

    public WorkingSet WorkingSet => workingSet;

    /// <summary>A new list replaces it if the sparse terms become dense.</summary>
    public List<SplitVector> Dense { get; private set; } = [];

    public List<int> DenseSlots { get; } = [];

    public SparseTerms? Sparse { get; private set; }

    public int Count => places.Count;

    /// <summary>Of a dense column.</summary>
    public int Length { get; } = design.Response.Within.Length + design.Response.Between.Length;

    /// <summary>
    /// Whether the column in a slot uses up a degree of freedom of sigma^2, as a subject-level one does not.
    /// </summary>
    public bool VariesWithin(int slot) => variesWithin[slot];

    /// <summary>Catches up with the working set.</summary>
    public void Fetch()
    {
        if (Count == workingSet.Columns.Count)
            return;

        // With more columns than rows, the cross-products that sparse terms need outgrow the dense columns.
        bool allowsSparse = workingSet.Columns.Count <= Length;
        if (!allowsSparse && Sparse is not null)
            Forget();
        foreach (Block block in workingSet.Problem.Blocks[blocks..])
        {
            int first = workingSet.Columns[block.Start];
            if (allowsSparse && design.PartsOf(first..(first + block.Size)) is { } parts)
                AddSparse(parts, block.Start);
            else
                Reserve(block);
        }
        blocks = workingSet.Problem.Blocks.Length;
        FetchDense();
    }

    /// <summary>residual = the response less the combination of the columns.</summary>
    public void Subtract(double[] coefficients, SplitVector residual)
    {
        withinTerms.Clear();
        betweenTerms.Clear();
        foreach ((int place, int slot) in DenseSlots.Index())
        {
            if (coefficients[slot] == 0)
                continue;
            withinTerms.Add((Dense[place].Within, -coefficients[slot]));
            betweenTerms.Add((Dense[place].Between, -coefficients[slot]));
        }
        Combine(design.Response.Within, withinTerms, residual.Within);
        Combine(design.Response.Between, betweenTerms, residual.Between);
        Sparse?.Subtract(coefficients, residual);
    }

    /// <summary>Writes x'v / divisor for some slots, or all.</summary>
    public void Correlate(int[]? slots, SplitVector vector, double divisor, double[] products)
    {
        int[] dense =
            slots is null ? [.. DenseSlots]
            : Sparse is null ? slots
            : Array.FindAll(slots, slot => places[slot] >= 0);
        workers.ForRanges(dense.Length, ColumnProducts.Together, (double)dense.Length * Length, (first, end) =>
        {
            SplitVector Column(int k) => Dense[places[dense[Math.Min(first + k, end - 1)]]];
            Span<double> sums = stackalloc double[ColumnProducts.Together];
            ReadOnlySpan<SplitVector> v = [Column(0), Column(1), Column(2), Column(3)];
            ColumnProducts.AddDots([v[0].Within, v[1].Within, v[2].Within, v[3].Within], vector.Within, .., sums);
            ColumnProducts.AddDots([v[0].Between, v[1].Between, v[2].Between, v[3].Between], vector.Between, .., sums);
            for (int k = 0; k < end - first; k++)
                products[dense[first + k]] = sums[k] / divisor;
        });
        if (Sparse is null || dense.Length == slots?.Length)
            return;

        // The other slots keep their values, which may be predictions.
        double[] all = slots is null ? products : new double[Count];
        Sparse.Correlate(vector, 1 / divisor, all);
        foreach (int slot in slots ?? [])
            products[slot] = places[slot] < 0 ? all[slot] : products[slot];
    }

    private static bool Varies(double withinSquares, double betweenSquares) => withinSquares > 1e-16 * betweenSquares;

    private void Forget()
    {
        (Dense, Sparse, blocks) = ([], null, 0);
        DenseSlots.Clear();
        places.Clear();
        variesWithin.Clear();
    }

    private void AddSparse(SparseParts parts, int slot)
    {
        foreach ((double within, double between) in (Sparse ??= new(design.Splitter!)).Add(parts, slot))
        {
            places.Add(-1);
            variesWithin.Add(Varies(within, between));
        }
    }

    private void Reserve(Block block)
    {
        for (int slot = block.Start; slot < block.Start + block.Size; slot++)
        {
            places.Add(DenseSlots.Count);
            DenseSlots.Add(slot);
            variesWithin.Add(false);
        }
    }

    private void FetchDense()
    {
        int first = Dense.Count;
        var fetched = new SplitVector[DenseSlots.Count - first];
        Limits.RequireMemory((double)DenseSlots.Count * Length, "The working set");
        workers.For(fetched.Length, 8.0 * fetched.Length * Length, j =>
            fetched[j] = design.Column(workingSet.Columns[DenseSlots[first + j]])
        );
        foreach ((double[] within, double[] between) in fetched)
            variesWithin[DenseSlots[first++]] = Varies(Kernels.SumOfSquares(within), Kernels.SumOfSquares(between));
        Dense.AddRange(fetched);
    }

    private void Combine(double[] start, List<(double[], double)> terms, double[] target) =>
        workers.ForRanges(target.Length, RowsPerPiece, (double)terms.Count * target.Length, (first, end) =>
        {
            start.AsSpan(first..end).CopyTo(target.AsSpan(first));
            ColumnProducts.AddCombination(target.AsSpan(first..end), first, CollectionsMarshal.AsSpan(terms));
        });
}
