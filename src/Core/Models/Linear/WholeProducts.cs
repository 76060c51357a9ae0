using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// scale * X'V^-1 X for all columns of a compressed design at once. With irregular visits its between parts are long,
/// and one pass over them all costs less than a pass over the working set whenever that grows.
/// </summary>
internal sealed class WholeProducts(SplitVector[] columns, WorkingSet workingSet, double scale, Workers workers)
{
    private Matrix? within;
    private Matrix? whole;
    private Matrix bySlot = new(0, 0);
    private int done;

    /// <summary>Whether that holds for a working set of this size.</summary>
    public bool Repays(int count) =>
        columns.Length > 0
        && columns[0].Between.Length > 16 * columns.Length
        && count >= columns.Length * Math.Max(0.25, columns.Length / 800.0);

    /// <summary>Must follow every change of V.</summary>
    public void Outdate() => (whole, done) = (null, 0);

    /// <summary>Holds those of the first <paramref name="count"/> slots.</summary>
    public Matrix Of(int count, BetweenWhitener whitener)
    {
        whole ??= Form(whitener);
        bySlot = CrossProductCurvature.WithRoom(bySlot, count);
        for (; done < count; done++)
        {
            for (int slot = 0; slot <= done; slot++)
                bySlot.SetSymmetric(done, slot, whole[workingSet.Columns[done], workingSet.Columns[slot]]);
        }
        return bySlot;
    }

    private Matrix Form(BetweenWhitener whitener)
    {
        double[][] parts = Array.ConvertAll(columns, column => column.Within);
        within ??= CrossProductCurvature.Extend(new(0, 0), null, parts, 0, parts.Length, 1, workers);
        Matrix products = whitener.CrossProducts(Array.ConvertAll(columns, column => column.Between), workers);
        for (int i = 0; i < parts.Length; i++)
            TensorPrimitives.AddMultiply(products.Row(i), within.Row(i)[..parts.Length], scale, products.Row(i));
        return products;
    }
}
