using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Layout;

/// <summary>The inverse Cholesky factor of any correlation, which subjects with one schedule share.</summary>
internal sealed class PatternFilter : IInvertibleFilter
{
    private readonly SeriesPatterns series;
    private readonly Matrix[] inverses;

    /// <param name="series">The schedules.</param>
    /// <param name="cells">The correlations, in their layout.</param>
    public PatternFilter(SeriesPatterns series, double[] cells)
    {
        this.series = series;
        inverses = new Matrix[series.Patterns.Length];
        foreach ((int p, int[] positions) in series.Patterns.Index())
        {
            Matrix inverse = inverses[p] = new Matrix(positions.Length, positions.Length);
            var whitened = new double[positions.Length];
            for (int i = 0; i < positions.Length; i++)
            {
                // A row of W is the error less its regression on the earlier ones, over what that leaves.
                Span<double> row = inverse.Row(i);
                for (int j = 0; j < i; j++)
                    whitened[j] = cells[series.CellOf(positions[i], positions[j])];
                Multiply(inverse, whitened.AsSpan(0, i));
                double left = 1 - Kernels.ShortDot(whitened.AsSpan(0, i), whitened);
                MultiplyTransposed(inverse, whitened.AsSpan(0, i));
                row[i] = 1 / Math.Sqrt(left);
                for (int j = 0; j < i; j++)
                    row[j] = -row[i] * whitened[j];
                LogDeterminant += series.Counts[p] * Math.Log(left);
            }
        }
    }

    private delegate void BlockAction(Matrix inverse, Span<double> values);

    public double LogDeterminant { get; }

    public void Apply(int first, Span<double> values) => ForEachSubject(first, values, Multiply);

    public void ApplyTransposed(int first, Span<double> values) => ForEachSubject(first, values, MultiplyTransposed);

    public void Invert(Span<double> values) =>
        ForEachSubject(0, values, (inverse, part) =>
        {
            for (int i = 0; i < part.Length; i++)
                part[i] = (part[i] - Kernels.ShortDot(part[..i], inverse.Row(i))) / inverse[i, i];
        });

    /// <summary>The derivatives in the cells of what <see cref="FilterForm"/> defines.</summary>
    public double[] CellSlopes(FilterForm[] forms)
    {
        Matrix[] moments = Array.ConvertAll(inverses, inverse => new Matrix(inverse.Rows, inverse.Rows));
        foreach ((double[] left, double[] right) in forms)
        {
            double[] filtered = [.. right];
            Apply(0, filtered);
            for (int subject = 0; subject < series.PatternOf.Length; subject++)
            {
                Matrix sums = moments[series.PatternOf[subject]];
                ReadOnlySpan<double> values = filtered.AsSpan(series.Starts[subject]);
                for (int i = 0; i < sums.Rows; i++)
                {
                    Span<double> row = sums.Row(i)[..(i + 1)];
                    double scale = left[series.Starts[subject] + i];
                    for (int j = 0; j < row.Length; j++)
                        row[j] += scale * values[j];
                }
            }
        }

        // dW is -T W, where T is the lower triangle of W dC W' with half of its diagonal.
        var slopes = new double[series.Cells];
        foreach ((int p, int[] positions) in series.Patterns.Index())
        {
            Matrix sums = moments[p];
            sums.MirrorLower(0, sums.Rows);
            for (int i = 0; i < sums.Rows; i++)
                sums[i, i] += series.Counts[p];
            for (int side = 0; side < 2; side++)
            {
                for (int i = 0; i < sums.Rows; i++)
                    MultiplyTransposed(inverses[p], sums.Row(i));
                sums = sums.Transposed();
            }
            for (int i = 0; i < sums.Rows; i++)
            {
                for (int j = 0; j < i; j++)
                    slopes[series.CellOf(positions[i], positions[j])] -= sums[i, j];
            }
        }
        return slopes;
    }

    private static void Multiply(Matrix inverse, Span<double> values)
    {
        for (int i = values.Length - 1; i >= 0; i--)
            values[i] = Kernels.ShortDot(values[..(i + 1)], inverse.Row(i));
    }

    private static void MultiplyTransposed(Matrix inverse, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Span<double> row = inverse.Row(i);
            for (int j = 0; j < i; j++)
                values[j] += row[j] * values[i];
            values[i] *= row[i];
        }
    }

    private void ForEachSubject(int first, Span<double> values, BlockAction act)
    {
        for (int subject = Array.BinarySearch(series.Starts, first); !values.IsEmpty; subject++)
        {
            Matrix inverse = inverses[series.PatternOf[subject]];
            act(inverse, values[..inverse.Rows]);
            values = values[inverse.Rows..];
        }
    }
}
