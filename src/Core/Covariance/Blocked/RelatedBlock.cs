using System.Numerics.Tensors;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>K^-1 + G, for a relatedness matrix K and a diagonal G.</summary>
internal interface IRelatedBlock
{
    int Size { get; }

    /// <summary>Of I + KG.</summary>
    double LogDeterminant { get; }

    /// <summary>Null if G is neither positive nor a multiple of the root's weights.</summary>
    static IRelatedBlock? Of(RelatedRoot root, double[] diagonal, Workers workers)
    {
        double multiple = diagonal[0] / root.Weights[0];
        bool IsMultiple(double cell, double weight) => Math.Abs(cell - multiple * weight) <= 1e-12 * cell;
        return diagonal.Zip(root.Weights, IsMultiple).All(holds => holds) ? new RotatedBlock(root, multiple)
            : diagonal.Min() > 0 ? new ScaledBlock(root, diagonal, workers)
            : null;
    }

    /// <inheritdoc cref="ISchurComplement.Solve(Span{double}, Span{double})"/>
    void Solve(Span<double> values, Span<double> independent);

    double[] InverseDiagonal();
}

/// <summary>Where G is a multiple of the weights of K's eigenvectors, so that nothing is factored.</summary>
internal sealed class RotatedBlock(RelatedRoot root, double multiple) : IRelatedBlock
{
    public int Size => root.Size;

    public double LogDeterminant => root.Values.Sum(value => double.LogP1(multiple * value));

    public void Solve(Span<double> values, Span<double> independent) =>
        root.Filter(values, Shrinkage, independent).CopyTo(values);

    public double[] InverseDiagonal()
    {
        var diagonal = new double[Size];
        var squares = new double[Size];
        for (int k = 0; k < root.Values.Length; k++)
        {
            TensorPrimitives.Multiply(root.Columns.Row(k), root.Columns.Row(k), squares);
            Kernels.AddScaled(diagonal, Shrinkage(root.Values[k]), squares);
        }
        return diagonal;
    }

    private double Shrinkage(double value) => 1 / (1 + multiple * value);
}

/// <summary>For a positive G, through I + G^1/2 K G^1/2 (Rasmussen and Williams 2006, section 3.4).</summary>
internal sealed class ScaledBlock : IRelatedBlock
{
    private readonly RelatedRoot root;
    private readonly double[] scales;
    private readonly Cholesky factor;
    private readonly Workers workers;

    public ScaledBlock(RelatedRoot root, double[] diagonal, Workers workers)
    {
        this.root = root;
        this.workers = workers;
        scales = Array.ConvertAll(diagonal, Math.Sqrt);
        factor = new Cholesky(Size);
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = factor.Lower.Row(i)[..(i + 1)];
            TensorPrimitives.Multiply(root.Covariance.Row(i)[..(i + 1)], scales.AsSpan(0, i + 1), row);
            TensorPrimitives.Multiply(row, scales[i], row);
            row[i] += 1;
        }
        factor.Factor(Size, tolerance: 0, workers);
    }

    public int Size => root.Size;

    public double LogDeterminant => factor.LogDeterminant;

    public void Solve(Span<double> values, Span<double> independent)
    {
        TensorPrimitives.Divide(values, scales, values);
        factor.Solve(values);
        TensorPrimitives.Multiply(values, scales, values);
        root.Filter(values, _ => 1, independent).CopyTo(values);
    }

    // Where the data say next to nothing the difference is rounding, and the prior is exact enough.
    public double[] InverseDiagonal() =>
        [
            .. factor
                .InverseDiagonal(workers)
                .Select((cell, i) => cell > 1 - 1e-9 ? root.Covariance[i, i] : (1 - cell) / (scales[i] * scales[i])),
        ];
}
