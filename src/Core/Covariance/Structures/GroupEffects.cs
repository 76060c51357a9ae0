using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The term (columns | group), with its columns made orthonormal within each block. A block's covariance is
/// unrestricted, so this changes no fit, and a slope on a calendar year becomes as easy as any other.
/// </summary>
internal sealed class GroupEffects : IRandomTerm
{
    public GroupEffects(RandomDesign design, RowWeights weights, RowSelection data, Workers workers)
    {
        Groups = design.Clusters;
        Names = design.Names;
        Blocks = design.Blocks;
        int size = design.Columns.Length;
        Columns = new double[size][];
        var byRow = new Matrix(size, size);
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
                Span<double> unit = byRow.Row(block.Start + j).Slice(block.Start, block.Size);
                unit[j] = 1;
                scaled.ToDataUnits(all, unit);
            }
        }

        // Related effects have the variances of their matrix's diagonal, whose unit is the user's.
        double relative = 1 / Math.Sqrt(design.Relatives?.Diagonal.Average() ?? 1);
        foreach (double[] column in design.Relatives is null ? [] : Columns)
            Kernels.CentreAndScale(column, 0, relative, column);
        ToDataUnits = byRow.Transposed() * relative;
    }

    public Clusters Groups { get; }

    public string[] Names { get; }

    public Term[] Blocks { get; }

    public double[][] Columns { get; }

    public Matrix ToDataUnits { get; }
}
