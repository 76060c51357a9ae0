using MixedLasso.Covariance.Structures;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>The bidiagonal K that makes the errors of a serial memory's rows independent.</summary>
internal sealed class SeriesFilter
{
    private readonly double[] correlations;

    public SeriesFilter(SerialMemory memory)
    {
        List<double> withPrevious = [];
        Starts = new int[memory.Times.Length + 1];
        foreach ((int subject, double[] times) in memory.Times.Index())
        {
            for (int i = 0; i < times.Length; i++)
                withPrevious.Add(i == 0 ? 0 : memory.CorrelationAt(times[i] - times[i - 1]));
            Starts[subject + 1] = withPrevious.Count;
        }
        correlations = [.. withPrevious];
    }

    /// <summary>Where each subject's rows start, and then the number of rows.</summary>
    public int[] Starts { get; }

    /// <summary>A row of K: its entries at the row before and at itself.</summary>
    public (double Previous, double Present) Row(int row)
    {
        double scale = 1 / Math.Sqrt((1 - correlations[row]) * (1 + correlations[row]));
        return (-correlations[row] * scale, scale);
    }

    /// <summary>Multiplies by K'K, the inverse of the errors' correlation.</summary>
    public void Solve(Span<double> values)
    {
        double last = 0;
        for (int row = 0; row < values.Length; row++)
        {
            (double previous, double present) = Row(row);
            double whitened = previous * last + present * values[row];
            last = values[row];
            values[row] = present * whitened;
            if (row > 0)
                values[row - 1] += previous * whitened;
        }
    }

    /// <summary>Turns independent standard normal draws into the errors.</summary>
    public void Correlate(Span<double> values)
    {
        for (int row = 1; row < values.Length; row++)
        {
            (double previous, double present) = Row(row);
            values[row] = (values[row] - previous * values[row - 1]) / present;
        }
    }
}
