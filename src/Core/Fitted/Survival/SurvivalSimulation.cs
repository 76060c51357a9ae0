using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Fitted.Survival;

/// <summary>
/// New times and statuses for the fitted rows, by the conditional bootstrap of Davison and Hinkley (1997, section 3.5).
/// A censored row keeps its time of censoring. A row with an event draws one from those that outlasted it.
/// </summary>
internal sealed class SurvivalSimulation
{
    private const string Start = "start";
    private const string Stop = "stop";
    private const string Status = "status";
    private const string Stratum = "stratum";

    private readonly Baseline events;
    private readonly Baseline? censoring;
    private readonly FollowUp followUp;
    private readonly double[] status;

    public SurvivalSimulation(Baseline baseline, Table rows)
    {
        events = baseline;
        double[]? starts = rows.Contains(Start) ? rows.Numbers(Start) : null;
        followUp = new(starts, rows.Numbers(Stop), StrataOf(baseline, rows)) { Groups = baseline.Strata };
        status = rows.Numbers(Status);
        double[] censored = Array.ConvertAll(status, value => 1 - value);
        if (censored.Contains(1))
            censoring = Baseline.Of(PartialLikelihood.At(new(followUp, censored, null), new double[status.Length]));
    }

    /// <summary>The columns that a fit must keep.</summary>
    public static IEnumerable<(string Name, double[] Values)> Columns(Design design)
    {
        FollowUp followUp = design.FollowUp!;
        if (followUp.Starts is { } starts)
            yield return (Start, starts);
        yield return (Stop, followUp.Stops);
        yield return (Status, design.Response.ToArray());
        yield return (Stratum, PackedNumbers.OfColumn(Array.ConvertAll(followUp.Strata, code => (double)code)).Values);
    }

    public static int[] StrataOf(Baseline baseline, Table rows) => rows.Codes(Stratum, baseline.Curves.Length);

    /// <param name="source">The random numbers.</param>
    /// <param name="times">Holds the linear predictors, and receives the times.</param>
    /// <param name="statuses">Receives 1 for an event.</param>
    public void Draw(Random source, Span<double> times, Span<double> statuses)
    {
        for (int row = 0; row < times.Length; row++)
        {
            int stratum = followUp.Strata[row];
            HazardCurve curve = events.Curves[stratum];
            double end = followUp.Stops[row];
            if (status[row] == 1)
                end = Math.Min(curve.End, censoring?.Curves[stratum].Draw(source, 0, end) ?? curve.End);
            double time = curve.Draw(source, times[row], followUp.Starts?[row] ?? double.NegativeInfinity);
            (times[row], statuses[row]) = time <= end ? (time, 1) : (end, 0);
        }
    }
}
