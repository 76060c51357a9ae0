using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The residuals that a fit keeps in order to predict a known subject's error at a new time. Part of the saved model.
/// </summary>
/// <param name="Time">The time variable.</param>
/// <param name="Unit">A lag.</param>
/// <param name="Times">Each subject's times, ascending.</param>
/// <param name="Residuals">The residuals at those times, for a row of mean weight.</param>
/// <param name="Correlation">The correlation at the lag <paramref name="Unit"/>.</param>
/// <param name="Groups">The subjects, or null when the data is one series.</param>
internal sealed record SerialMemory(
    Expression Time,
    double Unit,
    double[][] Times,
    double[][] Residuals,
    double Correlation = 0,
    Grouping? Groups = null
)
{
    /// <summary>A design's rows in the order in which a memory of it holds them.</summary>
    public static int[] Order(Design design)
    {
        var layout = new SubjectRows(design.Subjects?.Codes ?? new int[design.Rows], design.Time, null);
        return [.. Enumerable.Range(0, design.Rows).Select(layout.RowAt)];
    }

    public void AddTo(double[] prediction, RowSelection data)
    {
        foreach ((int row, (int subject, SerialNeighbours near)) in Neighbours(data).Index())
        {
            prediction[row] +=
                (near.Before == 0 ? 0 : near.Before * Residuals[subject][near.Next - 1])
                + (near.After == 0 ? 0 : near.After * Residuals[subject][near.Next]);
        }
    }

    /// <summary>For each row. The subject is negative if it is new, or if the time is missing.</summary>
    public (int Subject, SerialNeighbours Neighbours)[] Neighbours(RowSelection data)
    {
        int[] subjects = Groups?.Codes(data) ?? new int[data.Count];
        return
        [
            .. subjects.Zip(Time.Numbers(data).ToArray(), (subject, time) =>
                subject < 0 || double.IsNaN(time) ? (-1, default) : (subject, Neighbours(Times[subject], time))
            ),
        ];
    }

    public double CorrelationAt(double gap) =>
        Correlation >= 0 || Math.Abs(gap / Unit - Math.Round(gap / Unit)) < 1e-6
            ? SerialCorrelation.Power(Correlation, gap / Unit)
            : throw new InputException(
                $"The serial correlation is negative, so it has no value at a lag of {gap}. "
                    + $"Predict at multiples of {Unit}."
            );

    // The errors are Markov, so only the nearest visit on each side matters.
    private SerialNeighbours Neighbours(double[] times, double time)
    {
        // A fitted visit would be predicted by its own response, so it keeps its fitted value. Its time may have lost
        // digits in a file.
        double rounding = Math.Clamp(1e-5 * Math.Abs(time), 1e-6 * Unit, 1e-3 * Unit);
        int next = ~Array.BinarySearch(times, time - rounding);
        if (next < 0 || (next < times.Length && times[next] <= time + rounding))
            return default;
        double before = next > 0 ? CorrelationAt(time - times[next - 1]) : 0;
        double after = next < times.Length ? CorrelationAt(times[next] - time) : 0;
        double spare = 1 - before * before * after * after;
        double earlier = before * (1 - after * after) / spare;
        double later = after * (1 - before * before) / spare;
        return new(next, earlier, later, earlier * before + later * after);
    }
}

/// <summary>How the error at a new time depends on a subject's fitted ones.</summary>
/// <param name="Next">The first of its visits after that time.</param>
/// <param name="Before">The weight of the error at the visit before it.</param>
/// <param name="After">The weight of the error at that visit.</param>
/// <param name="Explained">The share of the variance that the two explain.</param>
internal readonly record struct SerialNeighbours(int Next, double Before, double After, double Explained);
