using System.Numerics;
using System.Numerics.Tensors;
using MixedLasso.Data;

namespace MixedLasso.Covariance;

/// <summary>
/// Brings a column to the order and scale in which its errors are independent and alike: sorted by
/// subject and time, multiplied by the root weights, and freed of serial correlation.
/// </summary>
internal sealed record SubjectRows
{
    // With no subjects the rows are still cut into pieces, to share them among threads.
    private const int RowsWithoutSubjects = 64;

    private readonly int[]? order;
    private readonly double[]? rootWeights;

    /// <param name="subjects">Each row's subject, numbered from 0, or null if there are none.</param>
    /// <param name="time">Orders the rows of a subject.</param>
    /// <param name="weights">The prior weights.</param>
    public SubjectRows(int[]? subjects, double[]? time, RowWeights? weights)
    {
        Count = subjects?.Length ?? weights!.Values.Length;
        subjects ??= [.. Enumerable.Range(0, Count).Select(row => row / RowsWithoutSubjects)];
        Starts = new int[subjects.Max() + 2];
        foreach (int subject in subjects)
            Starts[subject + 1]++;
        for (int subject = 1; subject < Starts.Length; subject++)
            Starts[subject] += Starts[subject - 1];

        int[] sorted = new int[Count],
            next = [.. Starts];
        for (int row = 0; row < Count; row++)
            sorted[next[subjects[row]]++] = row;
        double[]? keys = time is null ? null : RowSelection.Gather<double>(time, sorted);
        for (int subject = 0; subject < Subjects && keys is not null; subject++)
            Array.Sort(keys, sorted, Starts[subject], Starts[subject + 1] - Starts[subject]);
        order = sorted.Where((row, position) => row != position).Any() ? sorted : null;
        rootWeights = weights?.AreEqual == false ? Sorted(weights.Roots) : null;
    }

    public int Count { get; }

    /// <summary>Where each subject's rows start, and then the number of rows.</summary>
    public int[] Starts { get; }

    public int Subjects => Starts.Length - 1;

    public SerialFilter? Filter { get; init; }

    /// <summary>The data's row at a sorted position.</summary>
    public int RowAt(int position) => order is null ? position : order[position];

    public double[] Sorted(ReadOnlySpan<double> values) =>
        order is null ? [.. values] : RowSelection.Gather(values, order);

    /// <summary>Transforms the whole subjects that start at <paramref name="first"/> and fill the target.</summary>
    public void Gather(ScaledColumn column, int first, Span<double> target)
    {
        ReadOnlySpan<double> values = column.Values.Span;
        if (order is null)
        {
            Numerics.Kernels.CentreAndScale(values.Slice(first, target.Length), column.Centre, column.Scale, target);
        }
        else
        {
            for (int i = 0; i < target.Length; i++)
                target[i] = (values[order[first + i]] - column.Centre) * column.Scale;
        }
        if (rootWeights is not null)
            TensorPrimitives.Multiply(target, rootWeights.AsSpan(first, target.Length), target);
        Filter?.Apply(first, target);
    }

    /// <summary>The transpose of <see cref="Gather"/>. It overwrites <paramref name="sorted"/>.</summary>
    public void Scatter(Span<double> sorted, Span<double> rows)
    {
        Filter?.ApplyTransposed(0, sorted);
        for (int position = 0; position < Count; position++)
            rows[RowAt(position)] = rootWeights is null ? sorted[position] : sorted[position] * rootWeights[position];
    }
}

/// <summary>
/// The inverse Cholesky factor of a first-order serial correlation. It is bidiagonal, so applying it is linear in the
/// visits.
/// </summary>
/// <param name="Correlations">Each sorted row's correlation with the one before, and 0 at a subject's first.</param>
/// <param name="Scales">One over the standard deviation of each row's innovation.</param>
/// <param name="LogDeterminant">Of the correlation matrix.</param>
internal sealed record SerialFilter(double[] Correlations, double[] Scales, double LogDeterminant)
{
    public void Apply(int first, Span<double> values)
    {
        // From the end, so that each row still sees its predecessor unfiltered.
        ReadOnlySpan<double> correlations = Correlations.AsSpan(first, values.Length),
            scales = Scales.AsSpan(first, values.Length);
        int end = values.Length;
        for (int i; (i = end - Vector<double>.Count) > 0; end = i)
        {
            Vector<double> innovations =
                Vector.Create<double>(values[i..])
                - Vector.Create(correlations[i..]) * Vector.Create<double>(values[(i - 1)..]);
            (innovations * Vector.Create(scales[i..])).CopyTo(values[i..]);
        }
        for (int i = end - 1; i > 0; i--)
            values[i] = (values[i] - correlations[i] * values[i - 1]) * scales[i];
    }

    public void ApplyTransposed(int first, Span<double> values)
    {
        TensorPrimitives.Multiply(values, Scales.AsSpan(first, values.Length), values);
        for (int i = 1; i < values.Length; i++)
            values[i - 1] -= Correlations[first + i] * values[i];
    }
}
