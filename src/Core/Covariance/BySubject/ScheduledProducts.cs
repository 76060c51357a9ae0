using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// X'V^-1 X from the sums of each <see cref="VisitSchedule"/>, at a cost that is free of the number of rows.
/// </summary>
internal sealed class ScheduledProducts(
    VisitSchedule[] schedules,
    SubjectRows layout,
    ScaledColumn[] columns,
    Workers workers
)
{
    private readonly int size = columns.Length;
    private readonly double[] total = new double[columns.Length * (columns.Length + 1) / 2];

    // Formed on first use, because under large variances the shortcut never applies.
    private Matrix[]? sums;

    /// <summary>Writes the lower triangle, and returns log |V|, or NaN where it would be inaccurate.</summary>
    public double Evaluate(Matrix relativeFactor, BidiagonalFilter? filter, Matrix products)
    {
        double logDeterminant = filter?.LogDeterminant ?? 0;
        Array.Clear(total);
        for (int s = 0; s < schedules.Length; s++)
        {
            var multipliers = new double[schedules[s].Sums.Length];
            logDeterminant += schedules[s].Multipliers(relativeFactor, filter, multipliers);
            if (double.IsNaN(logDeterminant))
                return logDeterminant;
            sums ??= AllSums();
            for (int k = 0; k < multipliers.Length; k++)
                Kernels.AddScaled(total, multipliers[k], sums[s].Row(k));
        }
        for (int i = 0; i < size; i++)
            total.AsSpan(i * (i + 1) / 2, i + 1).CopyTo(products.Row(i));
        return logDeterminant;
    }

    /// <summary>For each schedule, a row for each of its sums, which holds a lower triangle.</summary>
    private Matrix[] AllSums()
    {
        using var sorted = new Panels(size, layout.Count);
        workers.For(sorted.Count, 10.0 * size * layout.Count, panel =>
            layout.Gather(
                columns.AsSpan((panel * Panel.Width)..Math.Min(size, (panel + 1) * Panel.Width)),
                0,
                sorted.Of(panel, layout.Count)
            )
        );
        return Array.ConvertAll(schedules, schedule =>
        {
            var triangles = new Matrix(schedule.Sums.Length, total.Length);
            for (int k = 0; k < triangles.Rows; k++)
            {
                Matrix products = Sum(schedule.FirstRows, schedule.Sums[k], sorted);
                for (int i = 0; i < size; i++)
                    products.Row(i)[..(i + 1)].CopyTo(triangles.Row(k)[(i * (i + 1) / 2)..]);
            }
            return triangles;
        });
    }

    private Matrix Sum(int[] firstRows, (int Visit, double Weight)[][] combinations, Panels sorted)
    {
        const int Chunk = 2 * CrossProduct.BlockRows;
        int count = firstRows.Length * combinations.Length;
        int width = Panel.Width;
        return CrossProduct.OfChunks(size, (count + Chunk - 1) / Chunk, Chunk, workers, (chunk, panels) =>
        {
            int length = Math.Min(Chunk, count - chunk * Chunk);
            for (int panel = 0; panel < panels.Count; panel++)
            {
                Span<double> source = sorted.Of(panel, layout.Count);
                Span<double> target = panels.Of(panel, length);
                target.Clear();
                (int subject, int which) = Math.DivRem(chunk * Chunk, combinations.Length);
                for (int row = 0; row < length; row++)
                {
                    foreach ((int visit, double weight) in combinations[which])
                    {
                        Panel.AddScaled(
                            target[(row * width)..],
                            weight,
                            source[((firstRows[subject] + visit) * width)..]
                        );
                    }
                    (subject, which) = which + 1 < combinations.Length ? (subject, which + 1) : (subject + 1, 0);
                }
            }
            return length;
        });
    }
}
