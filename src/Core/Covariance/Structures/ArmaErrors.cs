using MathNet.Numerics;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// An <see cref="ArmaProcess"/> within each subject, which may miss some steps. The partial autocorrelations are tanh
/// of the autoregressive parameters, and sin of the moving average's, whose maximum can lie at a unit root.
/// </summary>
internal sealed class ArmaErrors : PatternedErrors
{
    // Each evaluation factors a series' whole correlation.
    private const int LongestSeries = 1000;

    private readonly int autoregressive;
    private readonly string? sparseSteps;

    private ArmaErrors(SubjectRows rows, Design design, double? step, (int Ar, int Ma) order)
        : base(rows, design, step is null ? null : rows.BySubject(design.Time!), step ?? 1)
    {
        autoregressive = order.Ar;
        int longest = rows.Longest;
        if (longest > LongestSeries)
        {
            throw new InputException(
                $"The correlation 'arma' takes series of up to {LongestSeries:N0} rows, and one has {longest:N0}. "
                    + "Check 'id', or use 'ar1'."
            );
        }
        double span = Times.Max(series => series[^1] - series[0]) / (step ?? 1);
        if (Math.Round(span) < order.Ar + order.Ma)
        {
            throw new InputException(
                $"The 'order' has {order.Ar + order.Ma} coefficients, but no subject's rows span as many steps."
            );
        }
        if (order.Ar == 0 && step is not null)
            RequireLags(Times, step.Value, order.Ma);
        string stepText =
            step is not null ? $"{step:G6} in '{design.TimeTerm!.Label}'"
            : design.Time is null ? "one row of a subject, in the data's order"
            : "one row of a subject";
        Note = $"A step of the 'arma' errors is {stepText}.";
        if (step is not null && !HasLag(Times, step.Value, 1))
        {
            sparseSteps = $"No two rows are one step of {stepText} apart, so the data say little of the 'arma' "
                + "coefficients. If each visit is a step, as with monthly dates, give their numbers as 'time'.";
        }
        double[] Start(double ar, double ma) =>
            [.. Enumerable.Range(0, order.Ar + order.Ma).Select(k => k == order.Ar ? ma : k == 0 ? ar : 0)];
        Starts = [new(Start(0.3, 0.1), 1), new(Start(1.5, -0.6), 1)];
    }

    public static ResidualKind Kind { get; } = KindOf(1, 1);

    public override VarianceStart[] Starts { get; }

    public override string Note { get; }

    public static ResidualKind KindOf(int ar, int ma) =>
        new(
            CorrelationPattern.Arma,
            $"ARMA({ar}, {ma}) errors",
            (layout, design) => new ArmaErrors(layout, design, StepOf(layout, design), (ar, ma))
        );

    public override NamedVector[] Describe(ReadOnlySpan<double> parameters)
    {
        double[] values = PatternAt(parameters).Values;
        string Label(int k) => k < autoregressive ? $"ar{k + 1}" : $"ma{k - autoregressive + 1}";
        string[] labels = [.. Enumerable.Range(0, values.Length).Select(Label)];
        return [new(Kind.Name, "ARMA coefficients", labels, values) { Range = ValueRange.Real }];
    }

    public override bool IsOnBoundary(ReadOnlySpan<double> parameters) =>
        Partial(parameters).Any(partial => Math.Abs(partial) > 1 - 1e-5);

    public override string? Warning(ReadOnlySpan<double> parameters) => sparseSteps ?? base.Warning(parameters);

    protected override CorrelationPattern PatternAt(ReadOnlySpan<double> parameters)
    {
        double[] partial = Partial(parameters);
        IEnumerable<double> ma = ArmaProcess.FromPartial(partial[autoregressive..].Select(value => -value));
        return new(
            Kind.Name,
            [.. ArmaProcess.FromPartial(partial[..autoregressive]), .. ma.Select(value => -value)],
            autoregressive
        );
    }

    /// <summary>The step of the times' common grid, or null if each subject's rows are its steps.</summary>
    private static double? StepOf(SubjectRows rows, Design design)
    {
        if (design.Time is null)
            return null;
        double[] gaps = [.. SerialCorrelation.Gaps(rows, design).Where(gap => gap > 0)];
        if (gaps.Length == 0)
            return null;
        double step = gaps.Min();
        if (gaps.All(gap => double.IsInteger(gap) && gap < 1e15))
            step = Euclid.GreatestCommonDivisor([.. gaps.Select(gap => (long)gap)]);
        double[][] times = rows.BySubject(design.Time);
        bool IsOnGrid(double[] series) =>
            (series[^1] - series[0]) / step <= ArmaProcess.LongestLag
            && series.All(time => ArmaProcess.IsWhole((time - series[0]) / step));
        static bool IsEven(double[] series) =>
            series
                .Zip(series.Skip(1), (earlier, later) => (later - earlier) / (series[1] - series[0]))
                .All(ratio => Math.Abs(ratio - 1) < 1e-3);
        return times.All(IsOnGrid) ? step
            : times.All(IsEven) ? null
            : throw new InputException(
                "The correlation 'arma' needs equal steps, some of which may be missed, but "
                    + $"'{design.TimeTerm!.Label}' has uneven gaps. Give the visits' numbers as 'time', or use 'ar1'."
            );
    }

    private static bool HasLag(double[][] times, double step, int lag) =>
        times.Any(series =>
            Enumerable
                .Range(0, series.Length)
                .Any(i => series.Skip(i + 1).Take(lag).Any(later => Math.Round((later - series[i]) / step) == lag))
        );

    // A moving average alone has no correlation beyond its order, so longer lags say nothing of it.
    private static void RequireLags(double[][] times, double step, int order)
    {
        for (int lag = 1; lag <= order; lag++)
        {
            if (HasLag(times, step, lag))
                continue;
            throw new InputException(
                $"No subject has two rows {lag * step:G6} apart in time, so the moving average cannot be estimated. "
                    + "Give the visits' numbers as 'time'."
            );
        }
    }

    private double[] Partial(ReadOnlySpan<double> parameters) =>
        [.. parameters.ToArray().Select((value, k) => k < autoregressive ? Math.Tanh(value) : Math.Sin(value))];
}
