using System.Text.Json.Serialization;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// The residuals that a fit keeps in order to predict a known subject's error at a new time. Part of the saved model.
/// </summary>
/// <param name="Unit">A lag.</param>
/// <param name="Times">Each subject's times, ascending.</param>
/// <param name="Residuals">The residuals at those times, for a row of mean weight and of variance sigma^2.</param>
/// <param name="Time">The time variable, or null if the times only count the rows. No new row then has a place.</param>
internal sealed record SerialMemory(double Unit, double[][] Times, double[][] Residuals, Expression? Time = null)
{
    /// <summary>Of first-order errors, at the lag <see cref="Unit"/>.</summary>
    public double Correlation { get; init; }

    /// <summary>The subjects, or null when the data is one series.</summary>
    public Grouping? Groups { get; init; }

    /// <summary>Null for first-order errors.</summary>
    public CorrelationPattern? Pattern { get; init; }

    /// <summary>Set if the times are the numbers of these levels.</summary>
    public Grouping? Visits { get; init; }

    /// <summary>What places a new row among the fitted ones.</summary>
    [JsonIgnore]
    public VariableCoding[] Keys =>
        Time is null ? [] : [.. Groups?.Variables ?? [], .. Visits?.Variables ?? [new VariableCoding(Time)]];

    /// <summary>A design's rows in the order in which a memory of it holds them.</summary>
    public static int[] Order(Design design)
    {
        var layout = new SubjectRows(design.Subjects?.Codes ?? new int[design.Rows], design.Time, null);
        return [.. Enumerable.Range(0, design.Rows).Select(layout.RowAt)];
    }

    /// <summary>Of the rows in that order.</summary>
    public IInvertibleFilter Filter()
    {
        if (Pattern is not null)
            return Pattern.Filter(Times, Unit);
        double[] correlations =
        [
            .. Times.SelectMany(times => times.Select((time, i) => i == 0 ? 0 : CorrelationAt(time - times[i - 1]))),
        ];
        double[] scales = Array.ConvertAll(correlations, value => 1 / Math.Sqrt((1 - value) * (1 + value)));
        return new BidiagonalFilter(correlations, scales, -2 * scales.Sum(Math.Log));
    }

    /// <summary>Each row's expected error, for a mean weight and the variance sigma^2.</summary>
    public double[] Predict(RowSelection data) =>
        Array.ConvertAll(Neighbours(data), row =>
            row.Subject < 0 ? 0 : Kernels.ShortDot(row.Weights, Residuals[row.Subject].AsSpan(row.First))
        );

    public SerialNeighbours[] Neighbours(RowSelection data)
    {
        var unknown = new SerialNeighbours(-1, 0, [], 0);
        if (Time is null)
            return [.. Enumerable.Repeat(unknown, data.Count)];
        int[] subjects = Groups?.Codes(data) ?? new int[data.Count];
        double[] times = Visits?.Codes(data).Select(code => code < 0 ? double.NaN : code).ToArray()
            ?? Time.Numbers(data).ToArray();
        var filter = new Lazy<IInvertibleFilter>(Filter);
        int[] starts = SubjectRows.StartsOf(Times);
        SerialNeighbours Of(int subject, double time) =>
            subject < 0 || double.IsNaN(time) ? unknown
            : NextVisit(Times[subject], time) is not int next ? unknown with { Subject = subject }
            : Pattern is null ? Nearest(subject, time, next)
            : All(subject, time, filter.Value, starts[subject]);
        return [.. subjects.Zip(times, Of)];
    }

    private double CorrelationAt(double gap) =>
        Correlation >= 0 || Math.Abs(gap / Unit - Math.Round(gap / Unit)) < 1e-6
            ? SerialCorrelation.Power(Correlation, gap / Unit)
            : throw new InputException(
                $"The serial correlation is negative, so it has no value at a lag of {gap}. "
                    + $"Predict at multiples of {Unit}."
            );

    // A fitted visit would be predicted by its own response, so it keeps its fitted value, and this gives null. Its
    // time may have lost digits in a file.
    private int? NextVisit(double[] times, double time)
    {
        double rounding = Math.Clamp(1e-5 * Math.Abs(time), 1e-6 * Unit, 1e-3 * Unit);
        int next = ~Array.BinarySearch(times, time - rounding);
        return next < 0 || (next < times.Length && times[next] <= time + rounding) ? null : next;
    }

    // First-order errors are Markov, so only the nearest visit on each side matters.
    private SerialNeighbours Nearest(int subject, double time, int next)
    {
        double[] times = Times[subject];
        double before = next > 0 ? CorrelationAt(time - times[next - 1]) : 0;
        double after = next < times.Length ? CorrelationAt(times[next] - time) : 0;
        double spare = 1 - before * before * after * after;
        double[] weights = [before * (1 - after * after) / spare, after * (1 - before * before) / spare];
        Range present = (next > 0 ? 0 : 1)..(next < times.Length ? 2 : 1);
        return new(subject, Math.Max(0, next - 1), weights[present], weights[0] * before + weights[1] * after);
    }

    private SerialNeighbours All(int subject, double time, IInvertibleFilter filter, int firstRow)
    {
        double[] weights = Pattern!.With(time, Times[subject], Unit);
        filter.Apply(firstRow, weights);
        double explained = Kernels.SumOfSquares(weights);
        filter.ApplyTransposed(firstRow, weights);
        return explained < 1
            ? new(subject, 0, weights, explained)
            : throw new InputException(
                "The correlation is too negative for a subject with one more row. Set 'random' to false."
            );
    }
}

/// <summary>How the error at a new time depends on a subject's fitted ones.</summary>
/// <param name="Subject">Negative if it is new, or if the time is missing.</param>
/// <param name="First">The first of its visits that matters.</param>
/// <param name="Weights">Of the errors at that visit and the next ones.</param>
/// <param name="Explained">The share of the variance that they explain.</param>
internal readonly record struct SerialNeighbours(int Subject, int First, double[] Weights, double Explained);
