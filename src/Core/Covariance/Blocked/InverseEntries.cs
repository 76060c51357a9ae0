using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>Entries of S^-1, each of which is read off a row that is stored for its first effect.</summary>
/// <param name="longestRow">The length of the longest.</param>
internal abstract class InverseEntries(int longestRow)
{
    /// <summary><see cref="Multiply"/> for the effects of one row.</summary>
    public virtual void MultiplyFew(ReadOnlySpan<double> weights, ReadOnlySpan<int> effects, Span<double> product)
    {
        product.Clear();
        for (int k = 0; k < effects.Length; k++)
        {
            for (int i = 0; i < effects.Length; i++)
                product[i] += weights[k] * Pick(Row(effects[k]), effects[i]);
        }
    }

    /// <summary>product = weights' S^-1, over some effects.</summary>
    public virtual void Multiply(
        ReadOnlySpan<double> weights,
        ReadOnlySpan<int> effects,
        Span<double> product,
        ref double[] scratch
    )
    {
        Span<double> sum = Scratch.Zeros(ref scratch, longestRow);
        for (int k = 0; k < effects.Length; k++)
        {
            ReadOnlySpan<double> row = Row(effects[k]);
            Kernels.AddScaled(sum[..row.Length], weights[k], row);
        }
        for (int i = 0; i < effects.Length; i++)
            product[i] = Pick(sum, effects[i]);
    }

    protected abstract ReadOnlySpan<double> Row(int effect);

    /// <summary>It is linear in the row.</summary>
    protected abstract double Pick(ReadOnlySpan<double> row, int effect);
}

/// <summary>The whole inverse of one linked set, whose effects begin at <paramref name="start"/>.</summary>
internal sealed class WholeInverse(Matrix inverse, int start) : InverseEntries(inverse.Columns)
{
    public override void Multiply(
        ReadOnlySpan<double> weights,
        ReadOnlySpan<int> effects,
        Span<double> product,
        ref double[] scratch
    ) => MultiplyFew(weights, effects, product);

    public override void MultiplyFew(ReadOnlySpan<double> weights, ReadOnlySpan<int> effects, Span<double> product)
    {
        // The entries lie far apart in memory, so each is read once for both of its places.
        for (int i = 0; i < effects.Length; i++)
        {
            ReadOnlySpan<double> row = Row(effects[i]);
            double sum = weights[i] * row[effects[i] - start];
            for (int k = 0; k < i; k++)
            {
                double entry = row[effects[k] - start];
                sum += weights[k] * entry;
                product[k] += weights[i] * entry;
            }
            product[i] = sum;
        }
    }

    protected override ReadOnlySpan<double> Row(int effect) => inverse.Row(effect - start);

    protected override double Pick(ReadOnlySpan<double> row, int effect) => row[effect - start];
}

/// <summary>The same from <see cref="Cholesky.InverseColumns"/>, for when few of its entries are wanted.</summary>
internal sealed class FactoredInverse(double[][] columns, int start) : InverseEntries(columns.Length)
{
    protected override ReadOnlySpan<double> Row(int effect) =>
        columns[effect - start].AsSpan(0, columns.Length - (effect - start));

    protected override double Pick(ReadOnlySpan<double> row, int effect)
    {
        int length = Math.Min(row.Length, Row(effect).Length);
        return Kernels.Dot(row[..length], Row(effect)[..length]);
    }
}

/// <summary>An estimate, from the solution for each probe. An effect's column is that of its probe, scaled.</summary>
internal sealed class ProbedInverse(Matrix solutions, (int Probe, double Scale)[] ofEffect)
    : InverseEntries(solutions.Columns)
{
    protected override ReadOnlySpan<double> Row(int effect) => solutions.Row(effect);

    protected override double Pick(ReadOnlySpan<double> row, int effect) =>
        row[ofEffect[effect].Probe] * ofEffect[effect].Scale;
}
