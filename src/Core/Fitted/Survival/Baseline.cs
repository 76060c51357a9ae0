using System.Text.Json.Serialization;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Fitted.Survival;

/// <summary>One stratum's cumulative hazard at a linear predictor of zero. Part of the saved model.</summary>
/// <param name="Times">Those of its events, ascending.</param>
/// <param name="LogHazards">Its log at each, because zero may lie far from the rows' predictors.</param>
/// <param name="End">The last time at which a row was at risk. Nothing is known beyond it.</param>
internal sealed record HazardCurve(
    PackedNumbers Times,
    PackedNumbers LogHazards,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double End
)
{
    /// <summary>The chance of no event up to and including a time, or NaN after the end.</summary>
    public double Survival(double linear, double time) =>
        FollowUp.Reaches(End, time) ? Math.Exp(-Math.Exp(linear + LogHazardAt(time))) : double.NaN;

    /// <summary>The time of the first event after a start, or infinity if there is none by the end.</summary>
    public double Draw(Random source, double linear, double start)
    {
        double reached = Math.Exp(linear + LogHazardAt(start));
        double target = Math.Log(reached - Math.Log(1 - source.NextDouble())) - linear;
        int next = Math.Max(Reached(start), Math.Abs(Array.BinarySearch(LogHazards.Values, target) + 1));
        return next < Times.Values.Length ? Times.Values[next] : double.PositiveInfinity;
    }

    private double LogHazardAt(double time) =>
        Reached(time) is int count and > 0 ? LogHazards.Values[count - 1] : double.NegativeInfinity;

    private int Reached(double time)
    {
        int count = Math.Abs(Array.BinarySearch(Times.Values, time) + 1);
        return count < Times.Values.Length && FollowUp.Reaches(time, Times.Values[count]) ? count + 1 : count;
    }
}

/// <summary>The baseline hazards of a survival model. Part of the saved model.</summary>
/// <param name="Curves">One for each stratum.</param>
/// <param name="Strata">Null if the formula has none.</param>
internal sealed record Baseline(HazardCurve[] Curves, Grouping? Strata = null)
{
    /// <summary>See <see cref="FollowUp.IsInDays"/>.</summary>
    public bool IsInDays { get; init; }

    /// <summary>Breslow's estimate, with Efron's treatment of ties.</summary>
    public static Baseline Of(PartialLikelihood point)
    {
        RiskSets sets = point.Sets;
        FollowUp followUp = sets.FollowUp;
        double[] ends = [.. Enumerable.Repeat(followUp.Stops.Min(), followUp.StratumCount)];
        foreach ((int stratum, double stop) in followUp.Strata.Zip(followUp.Stops))
            ends[stratum] = Math.Max(ends[stratum], stop);
        HazardCurve CurveOf(double end, int stratum)
        {
            List<double> times = [];
            List<double> logs = [];
            double sum = 0;
            for (int k = sets.StratumStarts[stratum]; k < sets.StratumStarts[stratum + 1]; k++)
            {
                sum += point.Hazards[k];
                if (sets.Last[sets.EventRows[k]] > k)
                    continue;
                times.Add(sets.Times[k]);
                logs.Add(Math.Log(sum) - point.Shift);
            }
            return new(new([.. times]), new([.. logs]), end);
        }
        return new([.. ends.Select(CurveOf)], followUp.Groups) { IsInDays = followUp.IsInDays };
    }

    /// <summary>Each row's stratum, or -1 where it is missing. One that the fit never saw is an error.</summary>
    public int[] StrataOf(RowSelection data)
    {
        if (Strata is null)
            return new int[data.Count];
        int[][] levels = Array.ConvertAll(Strata.Variables, variable => variable.KnownCodes(data));
        int Known(int code, int row) =>
            code >= 0 ? code
            : Array.Exists(levels, codes => codes[row] < 0) ? -1
            : throw new InputException($"The fit never saw the stratum of '{Strata.Name}' in {data.Describe(row)}.");
        return [.. Strata.Codes(data).Select(Known)];
    }

    /// <summary>The rows' chances of no event by each time. By default the times are those of all events.</summary>
    public IEnumerable<(double Time, double[] Chances)> Survival(double[] linear, int[] strata, double[]? times)
    {
        times ??= [.. Curves.SelectMany(curve => curve.Times.Values).Distinct().Order()];
        if (times.Length == 0 || times.Distinct().Count() < times.Length)
            throw new InputException("'times' must hold at least one time, and none twice.");
        Limits.RequireMemory((double)times.Length * linear.Length, $"The survival at {times.Length:N0} 'times'");
        double Chance(int row, double time) =>
            strata[row] < 0 ? double.NaN : Curves[strata[row]].Survival(linear[row], time);
        return times.Select(time => (time, linear.Select((_, row) => Chance(row, time)).ToArray()));
    }
}
