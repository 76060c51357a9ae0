using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The random design made orthonormal within each block. A block's covariance is unrestricted, so this changes
/// no fit, and a slope on a calendar year becomes as easy as any other.
/// </summary>
internal sealed class RandomEffectScale
{
    public RandomEffectScale(RandomDesign design, RowWeights weights, RowSelection data, Workers workers)
    {
        int size = design.Columns.Length;
        Columns = new double[size][];
        ToDataUnits = new Matrix(size, size);
        foreach (Term block in design.Blocks)
        {
            bool hasIntercept = design.Names[block.Start] == TermCoding.InterceptName;
            int first = hasIntercept ? 1 : 0;
            var scaled = new StandardizedColumns(
                new DenseMatrix(design.Columns[block.Start..block.End], data.Count),
                design.Names[block.Start..block.End],
                [new Term("", first, block.Size - first)],
                hasIntercept,
                Scaling.Terms,
                weights,
                data,
                workers
            );
            int[] all = [.. Enumerable.Range(0, block.Size)];
            foreach (int j in all)
            {
                if (scaled.Columns[j].Scale == 0)
                {
                    throw new InputException(
                        $"The random effect '{design.Names[block.Start + j]}' of '{design.Clusters.Name}' "
                            + "is constant, or collinear with the others in its term. Remove it."
                    );
                }
                Columns[block.Start + j] = scaled.Columns[j].ToArray();
                Span<double> unit = ToDataUnits.Row(block.Start + j).Slice(block.Start, block.Size);
                unit[j] = 1;
                scaled.ToDataUnits(all, unit);
            }
        }
    }

    public double[][] Columns { get; }

    /// <summary>T, such that a row of standardized effects times T is in the data's units.</summary>
    public Matrix ToDataUnits { get; }
}
