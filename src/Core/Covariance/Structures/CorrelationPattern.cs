using MixedLasso.Covariance.Layout;

namespace MixedLasso.Covariance.Structures;

/// <summary>A fitted correlation other than that of first order. Part of the saved model.</summary>
/// <param name="Name">As the option 'correlation' spells it.</param>
/// <param name="Values">
/// The one correlation, or the matrix of the visits by rows, or the autoregressive and then the moving-average
/// coefficients.
/// </param>
/// <param name="Autoregressive">How many of those are autoregressive.</param>
internal sealed record CorrelationPattern(string Name, double[] Values, int Autoregressive = 0)
{
    public const string Exchangeable = "exchangeable";
    public const string Unstructured = "unstructured";
    public const string Arma = "arma";

    private int? Visits => Name == Unstructured ? (int)Math.Round(Math.Sqrt(Values.Length)) : null;

    /// <summary>Of some series' times, which are the visits' numbers or lie a whole number of steps apart.</summary>
    public SeriesPatterns Schedules(double[][] times, double step)
    {
        int[] Positions(double[] series) => Array.ConvertAll(series, time => PositionOf(time, series, step));
        var schedules = new SeriesPatterns(Array.ConvertAll(times, Positions), Visits);
        double cells = schedules.Patterns.Sum(pattern => Math.Pow(pattern.Length, 2));
        Limits.RequireMemory(3 * cells, "The errors' correlation");
        return schedules;
    }

    public IInvertibleFilter Filter(double[][] times, double step)
    {
        if (Name == Exchangeable)
            return new ExchangeableFilter(SubjectRows.StartsOf(times), Values[0]);
        SeriesPatterns schedules = Schedules(times, step);
        return new PatternFilter(schedules, Cells(schedules.Cells));
    }

    /// <summary>In the layout of <see cref="SeriesPatterns"/>.</summary>
    public double[] Cells(int count) =>
        Name == Arma ? ArmaProcess.Autocorrelations(Values[..Autoregressive], Values[Autoregressive..], count) : Values;

    /// <summary>The correlations of the error at a new time with those of a series.</summary>
    public double[] With(double time, double[] series, double step)
    {
        if (Name == Exchangeable)
            return Array.ConvertAll(series, _ => Values[0]);
        if (Visits is int size)
            return Array.ConvertAll(series, visit => Values[(int)time * size + (int)visit]);
        double[] lags = Array.ConvertAll(series, other => Math.Abs(time - other) / step);
        if (!ArmaProcess.IsWhole(lags[0]) || lags.Max() > ArmaProcess.LongestLag)
        {
            throw new InputException(
                $"The 'arma' errors have no value at the time {time}. Predict at steps of {step} from a subject's "
                    + "times, or set 'random' to false."
            );
        }
        double[] byLag = Cells((int)Math.Round(lags.Max()) + 1);
        return Array.ConvertAll(lags, lag => byLag[(int)Math.Round(lag)]);
    }

    private int PositionOf(double time, double[] series, double step) =>
        (int)Math.Round(Visits is null ? (time - series[0]) / step : time);
}
