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
    public void AddTo(double[] prediction, RowSelection data)
    {
        int[] subjects = Groups?.Codes(data) ?? new int[data.Count];
        ReadOnlySpan<double> time = Time.Numbers(data).Span;
        for (int row = 0; row < prediction.Length; row++)
        {
            if (subjects[row] >= 0 && !double.IsNaN(time[row]))
                prediction[row] += Expected(Times[subjects[row]], Residuals[subjects[row]], time[row]);
        }
    }

    // The errors are Markov, so only the nearest visit on each side matters.
    private double Expected(double[] times, double[] residuals, double time)
    {
        // A fitted visit would be predicted by its own response, so it keeps its fitted value. Its time may have lost
        // digits in a file.
        double rounding = Math.Clamp(1e-5 * Math.Abs(time), 1e-6 * Unit, 1e-3 * Unit);
        int next = ~Array.BinarySearch(times, time - rounding);
        if (next < 0 || (next < times.Length && times[next] <= time + rounding))
            return 0;
        (double before, double earlier) = next > 0 ? (At(time - times[next - 1]), residuals[next - 1]) : (0, 0);
        (double after, double later) = next < times.Length ? (At(times[next] - time), residuals[next]) : (0, 0);
        return (before * (1 - after * after) * earlier + after * (1 - before * before) * later)
            / (1 - before * before * after * after);
    }

    private double At(double gap) =>
        Correlation >= 0 || Math.Abs(gap / Unit - Math.Round(gap / Unit)) < 1e-6
            ? SerialCorrelation.Power(Correlation, gap / Unit)
            : throw new InputException(
                $"The serial correlation is negative, so it has no value at a lag of {gap}. "
                    + $"Predict at multiples of {Unit}."
            );
}
