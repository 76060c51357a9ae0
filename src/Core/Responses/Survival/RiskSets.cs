using System.Buffers;
using MixedLasso.Data.Designs;
using MixedLasso.Numerics;

namespace MixedLasso.Responses.Survival;

/// <summary>
/// Who is at risk at each event, with the events numbered by stratum and time. A row is in the sets of a run of events.
/// Of d tied events, the one after r others has each of the d in its set with the share 1 - r / d (Efron 1977).
/// </summary>
internal sealed class RiskSets
{
    /// <param name="followUp">Each row's times and stratum.</param>
    /// <param name="status">1 for an event.</param>
    /// <param name="weights">A weight repeats its row, except that tied events share their mean weight.</param>
    public RiskSets(FollowUp followUp, ReadOnlySpan<double> status, double[]? weights)
    {
        FollowUp = followUp;
        Rows = status.Length;
        Weights = weights ?? [.. Enumerable.Repeat(1.0, Rows)];
        WeightedStatus = [.. status];
        for (int row = 0; row < Rows; row++)
            WeightedStatus[row] *= Weights[row];
        EventRows = SortEvents();
        Times = Array.ConvertAll(EventRows, row => followUp.Stops[row]);
        StratumStarts = new int[followUp.StratumCount + 1];
        foreach (int row in EventRows)
            StratumStarts[followUp.Strata[row] + 1]++;
        for (int stratum = 1; stratum < StratumStarts.Length; stratum++)
            StratumStarts[stratum] += StratumStarts[stratum - 1];
        Last = new int[Rows];
        Before = new int[Rows];
        for (int row = 0; row < Rows; row++)
        {
            int last = LastEventBy(followUp.Strata[row], followUp.Stops[row]);
            int before = followUp.Starts is null ? Count : LastEventBy(followUp.Strata[row], followUp.Starts[row]);
            (Last[row], Before[row]) = last == before ? (Count, Count) : (last, before);
        }
        HasLateEntry = Before.AsSpan().ContainsAnyExcept(Count);
        EventWeights = Array.ConvertAll(EventRows, row => Weights[row]);
        Departed = new double[Count];
        Ties = [.. FindTies()];
        foreach ((int first, int end) in Ties)
        {
            Array.Fill(EventWeights, EventWeights[first..end].Average(), first, end - first);
            for (int k = first; k < end; k++)
                Departed[k] = (double)(k - first) / (end - first);
        }
    }

    public FollowUp FollowUp { get; }

    public int Rows { get; }

    /// <summary>The number of events. In <see cref="Last"/> and <see cref="Before"/> it stands for none.</summary>
    public int Count => EventRows.Length;

    public double[] Weights { get; }

    public double[] WeightedStatus { get; }

    public int[] EventRows { get; }

    public double[] Times { get; }

    public double[] EventWeights { get; }

    /// <summary>The share of the rows that are tied with an event which has left its set.</summary>
    public double[] Departed { get; }

    /// <summary>The runs of two or more events at one time.</summary>
    public (int First, int End)[] Ties { get; }

    /// <summary>Where each stratum's events start, and then their number.</summary>
    public int[] StratumStarts { get; }

    /// <summary>The last event whose set holds a row.</summary>
    public int[] Last { get; }

    /// <summary>The last event of its stratum that a row misses by entering late.</summary>
    public int[] Before { get; }

    public bool HasLateEntry { get; }

    /// <summary>The first event whose set holds a row that is in any.</summary>
    public int First(int row) => Before[row] == Count ? StratumStarts[FollowUp.Strata[row]] : Before[row] + 1;

    /// <summary>For each event, the sum of the rows' values over its set. There must be room for one more.</summary>
    public void SumOverRows(ReadOnlySpan<double> values, Span<double> sums)
    {
        if (HasLateEntry)
            SumOverLateRows(values, sums);
        else
            SumOverNestedRows(values, sums);
        foreach ((int first, int end) in Ties)
        {
            double tied = 0;
            for (int k = first; k < end; k++)
                tied += values[EventRows[k]];
            for (int k = first + 1; k < end; k++)
                sums[k] -= Departed[k] * tied;
        }
    }

    /// <summary>The transpose: for each row, the sum of the events' values over the sets that hold it.</summary>
    public void SumOverEvents(ReadOnlySpan<double> values, Span<double> sums)
    {
        if (HasLateEntry)
            SumOverEventsSinceEntry(values, sums);
        else
            SumOverEventsSoFar(values, sums);
        foreach ((int first, int end) in Ties)
        {
            double missed = Kernels.ShortDot(Departed.AsSpan(first..end), values[first..end]);
            for (int k = first; k < end; k++)
                sums[EventRows[k]] -= missed;
        }
    }

    private void SumOverNestedRows(ReadOnlySpan<double> values, Span<double> sums)
    {
        int[] last = Last;
        sums.Clear();
        for (int row = 0; row < last.Length; row++)
            sums[last[row]] += values[row];
        for (int stratum = 1; stratum < StratumStarts.Length; stratum++)
        {
            double sum = 0;
            for (int k = StratumStarts[stratum] - 1, first = StratumStarts[stratum - 1]; k >= first; k--)
                sums[k] = sum += sums[k];
        }
    }

    private void SumOverEventsSoFar(ReadOnlySpan<double> values, Span<double> sums)
    {
        double[] running = ArrayPool<double>.Shared.Rent(Count + 1);
        running[Count] = 0;
        for (int stratum = 1; stratum < StratumStarts.Length; stratum++)
        {
            double sum = 0;
            for (int k = StratumStarts[stratum - 1], end = StratumStarts[stratum]; k < end; k++)
                running[k] = sum += values[k];
        }
        int[] last = Last;
        for (int row = 0; row < last.Length; row++)
            sums[row] = running[last[row]];
        ArrayPool<double>.Shared.Return(running);
    }

    // A row with a huge risk leaves these running sums again, and would take the others' digits with it.
    private void SumOverLateRows(ReadOnlySpan<double> values, Span<double> sums)
    {
        CompensatedSum[] changes = ArrayPool<CompensatedSum>.Shared.Rent(Count + 1);
        Array.Clear(changes, 0, Count + 1);
        for (int row = 0; row < Rows; row++)
        {
            changes[Last[row]] += values[row];
            changes[Before[row]] += -values[row];
        }
        for (int stratum = 1; stratum < StratumStarts.Length; stratum++)
        {
            CompensatedSum sum = default;
            for (int k = StratumStarts[stratum] - 1; k >= StratumStarts[stratum - 1]; k--)
                sums[k] = (sum += changes[k]).Value;
        }
        ArrayPool<CompensatedSum>.Shared.Return(changes);
    }

    private void SumOverEventsSinceEntry(ReadOnlySpan<double> values, Span<double> sums)
    {
        CompensatedSum[] running = ArrayPool<CompensatedSum>.Shared.Rent(Count + 1);
        running[Count] = default;
        for (int stratum = 1; stratum < StratumStarts.Length; stratum++)
        {
            CompensatedSum sum = default;
            for (int k = StratumStarts[stratum - 1]; k < StratumStarts[stratum]; k++)
                running[k] = sum += values[k];
        }
        for (int row = 0; row < Rows; row++)
            sums[row] = running[Last[row]].Since(running[Before[row]]);
        ArrayPool<CompensatedSum>.Shared.Return(running);
    }

    private int[] SortEvents()
    {
        int[] rows = [.. Enumerable.Range(0, Rows).Where(row => WeightedStatus[row] > 0)];
        Array.Sort(Array.ConvertAll(rows, row => (FollowUp.Strata[row], FollowUp.Stops[row], row)), rows);
        return rows;
    }

    private int LastEventBy(int stratum, double time)
    {
        (int low, int high) = (StratumStarts[stratum], StratumStarts[stratum + 1]);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = Times[middle] <= time ? (middle + 1, high) : (low, middle);
        }
        return low == StratumStarts[stratum] ? Count : low - 1;
    }

    private IEnumerable<(int, int)> FindTies()
    {
        for (int first = 0; first < Count; first = Last[EventRows[first]] + 1)
        {
            if (Last[EventRows[first]] > first)
                yield return (first, Last[EventRows[first]] + 1);
        }
    }
}
