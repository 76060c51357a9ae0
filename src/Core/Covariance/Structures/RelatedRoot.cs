using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// L with K = LL' for a relatedness matrix K, so that related effects are Lv for independent v. Its columns are
/// eigenvectors, chosen to make L'DL diagonal for some weights D. Eigenvalues that are zero or negative by rounding are
/// left out, so K may be singular.
/// </summary>
internal sealed class RelatedRoot
{
    private const double Negligible = 1e-10;

    /// <param name="relatedness">K, whose memory this takes over.</param>
    /// <param name="weights">D, or null for the identity.</param>
    /// <param name="workers">The threads.</param>
    public RelatedRoot(Matrix relatedness, double[]? weights, Workers workers)
    {
        Weights = weights ?? [.. Enumerable.Repeat(1.0, relatedness.Rows)];
        double[] roots = Array.ConvertAll(Weights, Math.Sqrt);
        for (int i = 0; i < Size; i++)
        {
            TensorPrimitives.Multiply(relatedness.Row(i), roots, relatedness.Row(i));
            TensorPrimitives.Multiply(relatedness.Row(i), roots[i], relatedness.Row(i));
        }
        double[] values = LargeEigen.Decompose(relatedness, workers);
        double least = Negligible * values.Average();
        int[] kept = [.. Enumerable.Range(0, Size).Where(k => values[k] > least)];
        foreach ((int row, int k) in kept.Index())
        {
            TensorPrimitives.Divide(relatedness.Row(k), roots, relatedness.Row(row));
            TensorPrimitives.Multiply(relatedness.Row(row), Math.Sqrt(values[k]), relatedness.Row(row));
        }
        Values = Array.ConvertAll(kept, k => values[k]);
        Columns = kept.Length == Size ? relatedness : relatedness.Resized(kept.Length, Size);
    }

    public int Size => Weights.Length;

    public double[] Weights { get; }

    /// <summary>The diagonal of L'DL.</summary>
    public double[] Values { get; }

    /// <summary>Those of L, as rows.</summary>
    public Matrix Columns { get; }

    /// <summary>LL'.</summary>
    public Matrix Covariance => field ??= Columns.Transposed() * Columns;

    /// <summary>Lv.</summary>
    public double[] Relate(ReadOnlySpan<double> independent)
    {
        var related = new double[Size];
        for (int k = 0; k < Values.Length; k++)
            Kernels.AddScaled(related, independent[k], Columns.Row(k));
        return related;
    }

    /// <summary>The v of some related effects, padded with zeros to their length.</summary>
    public double[] Unrelate(double[] related)
    {
        double[] weighted = Weighted(related);
        var independent = new double[Size];
        for (int k = 0; k < Values.Length; k++)
            independent[k] = Kernels.Dot(Columns.Row(k), weighted) / Values[k];
        return independent;
    }

    /// <summary>The a with Ka equal to some related effects.</summary>
    public double[] Solve(double[] related) => Weighted(Filter(Weighted(related), value => 1 / (value * value), []));

    /// <summary>Lv for v = f(L'DL) L'x, in one pass over L. It writes v too, if there is room.</summary>
    public double[] Filter(ReadOnlySpan<double> vector, Func<double, double> ofValue, Span<double> independent)
    {
        var related = new double[Size];
        independent.Clear();
        for (int k = 0; k < Values.Length; k++)
        {
            double coefficient = ofValue(Values[k]) * Kernels.Dot(Columns.Row(k), vector);
            Kernels.AddScaled(related, coefficient, Columns.Row(k));
            if (!independent.IsEmpty)
                independent[k] = coefficient;
        }
        return related;
    }

    private double[] Weighted(double[] values) => [.. values.Zip(Weights, (value, weight) => value * weight)];
}
