using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>When each row of a survival model is at risk: after its start, and up to and including its stop.</summary>
/// <param name="Starts">Null if every row is at risk from the outset.</param>
/// <param name="Stops">The times of the events, or of censoring.</param>
/// <param name="Strata">Each row's stratum, from 0. A subset keeps the numbers.</param>
internal sealed record FollowUp(double[]? Starts, double[] Stops, int[] Strata)
{
    // Times that were computed, as by subtracting dates, can differ by this share and still be the same.
    private const double Rounding = 1e-10;
    private const int FewestMatchedSets = 20;

    /// <summary>Null if the formula has no strata.</summary>
    public Grouping? Groups { get; init; }

    /// <summary>Whether the times were read from dates or durations, and so count days.</summary>
    public bool IsInDays { get; private init; }

    /// <summary>Whether these are the rows of a fold or a half.</summary>
    public bool IsSubset { get; private init; }

    public int StratumCount => Groups?.Count ?? 1;

    /// <summary>Null if there are none. Some may have no row in a subset.</summary>
    public Clusters? StrataAsClusters => Groups is null ? null : new(Groups, Strata, Groups.Count);

    /// <summary>The strata if they are many, as matched sets are. Folds and halves must then keep them whole.</summary>
    public Clusters? MatchedSets => StratumCount >= FewestMatchedSets ? StrataAsClusters : null;

    public static FollowUp Read(SurvivalTime response, Expression[] strata, RowSelection data)
    {
        double[] Times(Expression time)
        {
            double[] values = time.Numbers(data).ToArray();
            data.RequireFinite(values, time.Label);
            return values;
        }
        double[] times = [.. Times(response.Stop), .. response.Start is null ? [] : Times(response.Start)];
        MergeRounded(times);
        double[] stops = times[..data.Count];
        double[]? starts = response.Start is null ? null : times[data.Count..];
        for (int row = 0; row < starts?.Length; row++)
        {
            if (starts[row] >= stops[row])
            {
                throw new InputException(
                    $"A row must start before it stops, but '{response.Start!.Label}' is {starts[row]} and "
                        + $"'{response.Stop.Label}' is {stops[row]} in {data.Describe(row)}."
                );
            }
        }
        Clusters? clusters = strata is [] ? null : Grouping.Of(strata, data);
        return new(starts, stops, clusters?.Codes ?? new int[data.Count])
        {
            Groups = clusters?.Groups,
            IsInDays = response.Stop.Columns.Any(name => data.Table[name] is NumericColumn { IsDate: true }),
        };
    }

    /// <summary>1 for an event, and 0 for censoring.</summary>
    public static double[] ReadEvents(Expression status, RowSelection data)
    {
        const string Codes = "1 or TRUE for an event and 0 or FALSE for censoring, or else 2 and 1";
        double[] Values(RowSelection rows) =>
            status.Evaluate(rows) is FactorColumn text && text.AsTruthValues() is null
                ? throw new InputException(
                    $"The status '{status.Label}' must be {Codes}, but it holds categories. Name the event, as in "
                        + $"Surv(time, {status.Label} == \"{text.Levels.LastOrDefault()}\")."
                )
                : status.AsOperand(rows).ToArray();

        // The whole column decides, because the rows of a fit may all have a 1 under either coding.
        double[] all = Values(RowSelection.All(data.Table));
        double censored = all.Contains(2) && !all.Contains(0) ? 1 : 0;
        double[] events = Array.ConvertAll(Values(data), value => value - censored);
        return Array.FindIndex(events, value => value is not (0 or 1)) is int row and >= 0
            ? throw new InputException(
                $"The status '{status.Label}' must be {Codes}. But it is {events[row] + censored} in "
                    + $"{data.Describe(row)}. Among several outcomes, name the event, as in "
                    + $"Surv(time, {status.Label} == 2)."
            )
            : events;
    }

    public FollowUp Subset(int[] positions) =>
        this with
        {
            Starts = Starts is null ? null : RowSelection.Gather<double>(Starts, positions),
            Stops = RowSelection.Gather<double>(Stops, positions),
            Strata = RowSelection.Gather<int>(Strata, positions),
            IsSubset = true,
        };

    /// <summary>These rows, and then those of another subset of the same data.</summary>
    public FollowUp Concat(FollowUp other) =>
        this with
        {
            Starts = Starts is null ? null : [.. Starts, .. other.Starts!],
            Stops = [.. Stops, .. other.Stops],
            Strata = [.. Strata, .. other.Strata],
        };

    /// <summary>Whether a time is at or after another, but for rounding.</summary>
    public static bool Reaches(double time, double other) => other - time <= Rounding * Math.Abs(other);

    private static void MergeRounded(double[] times)
    {
        double[] sorted = [.. times];
        int[] order = [.. Enumerable.Range(0, times.Length)];
        Array.Sort(sorted, order);
        for (int i = 1; i < sorted.Length; i++)
        {
            if (Reaches(sorted[i - 1], sorted[i]))
                times[order[i]] = sorted[i] = sorted[i - 1];
        }
    }
}
