using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// X'V^-1 X from the sums of each <see cref="VisitSchedule"/>, at a cost that is free of the number of rows.
/// </summary>
internal sealed class ScheduledProducts
{
    private readonly VisitSchedule[] schedules;
    private readonly Matrix[] sums;
    private readonly double[] total;
    private readonly int size;

    public ScheduledProducts(VisitSchedule[] schedules, SubjectRows rows, ScaledColumn[] columns, Workers workers)
    {
        this.schedules = schedules;
        size = columns.Length;
        total = new double[size * (size + 1) / 2];
        sums = Array.ConvertAll(schedules, schedule => new Matrix(schedule.Sums.Length, total.Length));
        using var sorted = new Panels(size, rows.Count);
        workers.For(sorted.Count, 10.0 * size * rows.Count, panel =>
            rows.Gather(
                columns.AsSpan((panel * Panel.Width)..Math.Min(size, (panel + 1) * Panel.Width)),
                0,
                sorted.Of(panel, rows.Count)
            )
        );
        foreach ((VisitSchedule schedule, Matrix scheduleSums) in schedules.Zip(sums))
        {
            for (int k = 0; k < scheduleSums.Rows; k++)
            {
                Matrix products = Sum(schedule.FirstRows, schedule.Sums[k], sorted, rows.Count, workers);
                for (int i = 0; i < size; i++)
                    products.Row(i)[..(i + 1)].CopyTo(scheduleSums.Row(k)[(i * (i + 1) / 2)..]);
            }
        }
    }

    /// <summary>Writes the lower triangle, and returns log |V|, or NaN where it would be inaccurate.</summary>
    public double Evaluate(Matrix relativeFactor, BidiagonalFilter? filter, Matrix products)
    {
        double logDeterminant = filter?.LogDeterminant ?? 0;
        Array.Clear(total);
        for (int s = 0; s < schedules.Length; s++)
        {
            var multipliers = new double[sums[s].Rows];
            logDeterminant += schedules[s].Multipliers(relativeFactor, filter, multipliers);
            for (int k = 0; k < multipliers.Length; k++)
                Kernels.AddScaled(total, multipliers[k], sums[s].Row(k));
        }
        for (int i = 0; i < size; i++)
            total.AsSpan(i * (i + 1) / 2, i + 1).CopyTo(products.Row(i));
        return logDeterminant;
    }

    private Matrix Sum(
        int[] firstRows,
        (int Visit, double Weight)[][] combinations,
        Panels sorted,
        int rows,
        Workers workers
    )
    {
        const int Chunk = 2 * CrossProduct.BlockRows;
        int count = firstRows.Length * combinations.Length;
        int width = Panel.Width;
        return CrossProduct.OfChunks(size, (count + Chunk - 1) / Chunk, Chunk, workers, (chunk, panels) =>
        {
            int length = Math.Min(Chunk, count - chunk * Chunk);
            for (int panel = 0; panel < panels.Count; panel++)
            {
                Span<double> source = sorted.Of(panel, rows);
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
