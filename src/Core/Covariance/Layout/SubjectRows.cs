using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Layout;

/// <summary>
/// Brings a column to the order and scale in which its errors are independent and alike: sorted by
/// subject and time, multiplied by the root weights, and filtered by the residual structure.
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
        (Starts, int[] sorted) = SortByGroup(subjects, subjects.Max() + 1);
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

    /// <summary>The most rows that one subject has.</summary>
    public int Longest => Enumerable.Range(0, Subjects).Max(subject => Starts[subject + 1] - Starts[subject]);

    public IResidualFilter? Filter { get; init; }

    /// <summary>The data's row at a sorted position.</summary>
    public int RowAt(int position) => order is null ? position : order[position];

    public Range RowsOf(int subject) => Starts[subject]..Starts[subject + 1];

    public IEnumerable<int> PositionsOf(int subject) =>
        Enumerable.Range(Starts[subject], Starts[subject + 1] - Starts[subject]);

    public double[] Sorted(ReadOnlySpan<double> values) =>
        order is null ? [.. values] : RowSelection.Gather(values, order);

    /// <summary>Each subject's values, from those of the data's rows.</summary>
    public double[][] BySubject(ReadOnlySpan<double> values)
    {
        double[] sorted = Sorted(values);
        return [.. Enumerable.Range(0, Subjects).Select(subject => sorted[RowsOf(subject)])];
    }

    /// <summary>Where each of some series would start if they were joined, and then their total length.</summary>
    public static int[] StartsOf<T>(T[][] series)
    {
        var starts = new int[series.Length + 1];
        for (int i = 0; i < series.Length; i++)
            starts[i + 1] = starts[i] + series[i].Length;
        return starts;
    }

    /// <summary>A stable counting sort. The starts end with the number of rows.</summary>
    public static (int[] Starts, int[] Rows) SortByGroup(int[] groups, int groupCount)
    {
        var starts = new int[groupCount + 1];
        foreach (int group in groups)
            starts[group + 1]++;
        for (int group = 0; group < groupCount; group++)
            starts[group + 1] += starts[group];
        int[] next = [.. starts];
        var rows = new int[groups.Length];
        for (int row = 0; row < rows.Length; row++)
            rows[next[groups[row]]++] = row;
        return (starts, rows);
    }

    public void Sort(ReadOnlySpan<double> values, Span<double> sorted)
    {
        if (order is null)
            values[..Count].CopyTo(sorted);
        for (int position = 0; order is not null && position < order.Length; position++)
            sorted[position] = values[order[position]];
    }

    /// <summary>Transforms the whole subjects that start at <paramref name="first"/> and fill the target.</summary>
    public void Gather(ScaledColumn column, int first, Span<double> target)
    {
        if (order is null)
            column.CopyTo(target, first);
        else
            column.Gather(order.AsSpan(first, target.Length), target);
        Transform(first, target);
    }

    /// <summary>The same in place, for values that are sorted already.</summary>
    public void Transform(int first, Span<double> values)
    {
        if (rootWeights is not null)
            TensorPrimitives.Multiply(values, rootWeights.AsSpan(first, values.Length), values);
        Filter?.Apply(first, values);
    }

    /// <summary>Transforms the columns of a panel. Its spare columns become zero.</summary>
    public void Gather(ReadOnlySpan<ScaledColumn> columns, int first, Span<double> panel)
    {
        int width = Panel.Width;
        int rows = panel.Length / width;
        Span<double> centres = stackalloc double[width];
        Span<double> scales = stackalloc double[width];
        double[][] buffers = [[], [], [], []];
        for (int j = 0; j < columns.Length; j++)
            (_, _, centres[j], scales[j]) = columns[j];
        for (int j = 0; j < columns.Length; j += 4)
        {
            Panel.Set(
                panel,
                j,
                Raw(columns, j, first, rows, ref buffers[0]),
                Raw(columns, j + 1, first, rows, ref buffers[1]),
                Raw(columns, j + 2, first, rows, ref buffers[2]),
                Raw(columns, j + 3, first, rows, ref buffers[3])
            );
        }
        BidiagonalFilter? fused = Filter?.Bidiagonal;
        Span<Vector<double>> cells = MemoryMarshal.Cast<double, Vector<double>>(panel);
        for (int v = 0, vectors = width / Vector<double>.Count; v < vectors; v++)
        {
            Vector<double> centre = Vector.Create<double>(centres[(v * Vector<double>.Count)..]);
            Vector<double> scale = Vector.Create<double>(scales[(v * Vector<double>.Count)..]);
            Vector<double> previous = default;
            for (int i = 0; i < rows; i++)
            {
                Vector<double> value =
                    (cells[i * vectors + v] - centre) * (scale * (rootWeights is null ? 1 : rootWeights[first + i]));
                cells[i * vectors + v] = fused is null
                    ? value
                    : (value - previous * fused.Correlations[first + i]) * fused.Scales[first + i];
                previous = value;
            }
        }
        if (fused is null)
            Filter?.ApplyToPanel(first, panel);
    }

    /// <summary>
    /// The transpose of <see cref="Gather(ScaledColumn, int, Span{double})"/>. It overwrites <paramref name="sorted"/>.
    /// </summary>
    public void Scatter(Span<double> sorted, Span<double> rows)
    {
        Filter?.ApplyTransposed(0, sorted);
        for (int position = 0; position < Count; position++)
            rows[RowAt(position)] = rootWeights is null ? sorted[position] : sorted[position] * rootWeights[position];
    }

    /// <summary>Some sorted rows of a column in the data's units, or nothing if there is no such column.</summary>
    private ReadOnlySpan<double> Raw(
        ReadOnlySpan<ScaledColumn> columns,
        int j,
        int first,
        int rows,
        ref double[] buffer
    )
    {
        if (j >= columns.Length)
            return [];
        if (order is null)
            return columns[j].Matrix.Read(columns[j].Index, first, rows, ref buffer);
        Span<double> gathered = Scratch.Zeros(ref buffer, rows);
        columns[j].Matrix.Gather(columns[j].Index, order.AsSpan(first, rows), gathered);
        return gathered;
    }
}
