using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// scale * X'V^-1 X for a working set with sparse terms. Two sparse parts meet only in the subjects that they share.
/// </summary>
internal sealed class SparseProducts(WorkingColumns columns, SparseTerms sparse, double scale, Workers workers)
{
    // A smaller term's rows of the matrix stay in the cache, and multiply faster than its parts do.
    private const int FewestForShortcut = 400;

    private readonly Dictionary<int, BlockProduct> shortcuts = [];
    private readonly double[] solved = new double[sparse.Constant.Between.Length];
    private Matrix products = new(0, 0);
    private int done;

    /// <summary>Must follow every change of V.</summary>
    public void Outdate() => done = 0;

    /// <summary>The curvature of the first <paramref name="count"/> slots, which hold whole terms.</summary>
    /// <param name="count">Their number.</param>
    /// <param name="dense">Gives the products of the dense columns among themselves.</param>
    /// <param name="whitener">Null if V is the identity.</param>
    public ICurvature Of(int count, DenseProducts dense, BetweenWhitener? whitener)
    {
        if (count > done)
        {
            products = CrossProductCurvature.WithRoom(products, count);
            AddDenseRows(count, dense, whitener);
            AddSparseRows(count, whitener);
            done = count;
        }
        return new CrossProductCurvature(products, count, workers) { Shortcuts = shortcuts };
    }

    /// <summary>V^-1 x, which holds until the next call.</summary>
    private SplitVector Solved(SplitVector column, BetweenWhitener? whitener)
    {
        whitener?.Solve(column.Between, solved);
        return whitener is null ? column : column with { Between = solved };
    }

    private void AddDenseRows(int count, DenseProducts dense, BetweenWhitener? whitener)
    {
        int[] slots = [.. columns.DenseSlots.TakeWhile(slot => slot < count)];
        Matrix among = dense.Of(slots.Length, whitener);
        bool hasNewSparse = count - done > slots.Count(slot => slot >= done);
        foreach ((int j, int slot) in slots.Index().Where(column => hasNewSparse || column.Item >= done))
        {
            workers.Poll();
            Span<double> row = products.Row(slot)[..count];
            sparse.Correlate(Solved(columns.Dense[j], whitener), scale, row);
            for (int k = 0; k < slots.Length; k++)
                row[slots[k]] = among[j, k];
            for (int other = 0; other < count; other++)
                products[other, slot] = row[other];
        }
    }

    private void AddSparseRows(int count, BetweenWhitener? whitener)
    {
        var ofConstant = new double[sparse.Parts];
        var ofPart = new double[sparse.Parts];
        var ofLater = new double[sparse.Parts];
        var ofColumn = new double[sparse.Parts];
        sparse.CorrelateParts(Solved(sparse.Constant, whitener), 1, ofConstant);
        foreach (SparseTerm term in sparse.Terms)
        {
            if (term.Slot < done || term.Slot >= count)
                continue;
            PartProducts? own = term.Basis.Columns >= FewestForShortcut ? new(term, ofConstant, scale) : null;
            Array.Clear(ofLater);
            for (int j = term.Basis.Parts.Length - 1; j >= 0; j--)
            {
                workers.Poll();
                sparse.Products(term.Part + j, whitener, ofPart);
                ofPart[^1] = ofConstant[term.Part + j];
                own = own?.TryKeep(j, ofPart) == true ? own : null;
                if (j < term.Basis.Columns)
                {
                    (double ownWeight, double later, double constant) = term.Basis.WeightsOf(j);
                    TensorPrimitives.Multiply(ofPart, scale * ownWeight, ofColumn);
                    Kernels.AddScaled(ofColumn, scale * later, ofLater);
                    Kernels.AddScaled(ofColumn, scale * constant, ofConstant);
                    Span<double> row = products.Row(term.Slot + j)[..count];
                    sparse.Contract(ofColumn, row);
                    for (int earlier = 0; earlier < done; earlier++)
                        products[earlier, term.Slot + j] = row[earlier];
                }
                TensorPrimitives.Add(ofLater, ofPart, ofLater);
            }
            if (own is not null)
                shortcuts[term.Slot] = own.AddProduct;
            else
                shortcuts.Remove(term.Slot);
        }
    }
}
