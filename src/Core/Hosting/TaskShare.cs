using System.Runtime.InteropServices;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>
/// Lets a host run a fit's folds or resamples in other processes, with its own scheduler. The host repeats one call:
/// to count the tasks, to run each share of them, and to finish from the results. See docs/c-interface.md.
/// </summary>
/// <param name="share">This call's number from 0 and the number of shares, or no numbers to count the tasks.</param>
/// <param name="results">What the shares returned, in order.</param>
internal sealed class TaskShare(int[]? share, string[]? results)
{
    /// <summary>Null if the host asks for the whole job here.</summary>
    public static TaskShare? Read(OptionReader options)
    {
        int[]? share = options
            .Numbers("task_share", value => double.IsInteger(value) && value is >= 0 and <= Limits.Resamples, "counts")
            ?.Select(value => (int)value)
            .ToArray();
        if (share is not (null or []) && !(share is [int number, int shares] && number < shares))
        {
            throw new InputException(
                "'task_share' must be empty, or a share's number from 0 and the number of shares."
            );
        }
        string[]? results = options.Texts("task_results");
        return share is null && results is null ? null : new TaskShare(share, results);
    }

    /// <summary>This call's part of a job. One without tasks is simply run.</summary>
    public Result Run(Job<Result> job, Workers workers)
    {
        int count = job.TaskCount;
        if (count == 0)
            return job.Run(workers);
        if (share is [])
            return Partial(count, []);
        TaskSet<Result> tasks = job.Prepare();
        if (share is [int number, int shares])
        {
            int[] assigned = [.. Enumerable.Range(0, count).Where(task => task % shares == number)];
            return Partial(count, tasks.RunAll(assigned, workers));
        }
        double[][] all = Collect(count);
        return Array.TrueForAll(all, tasks.Accepts) ? tasks.Finish(all) : throw Mismatch();
    }

    private static Result Partial(int count, double[][] done) =>
        new() { Report = { ["n_tasks"] = count, ["task_results"] = string.Join(' ', done.Select(Encode)) } };

    private static InputException Mismatch() =>
        new("'task_results' do not come from this call. Workers need the same version of mixedlasso.");

    // Bytes keep every digit and NaN. The leading letter keeps an empty result visible.
    private static string Encode(double[] values) =>
        "d" + Convert.ToBase64String(MemoryMarshal.AsBytes(values.AsSpan()));

    private static double[] Decode(string? text)
    {
        var bytes = new byte[text?.Length ?? 0];
        return text is ['d', .. var rest] && Convert.TryFromBase64String(rest, bytes, out int length)
            ? [.. MemoryMarshal.Cast<byte, double>(bytes.AsSpan(0, length))]
            : throw Mismatch();
    }

    private double[][] Collect(int count)
    {
        string[][] parts = Array.ConvertAll(results!, text => text.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        if (parts.Sum(part => part.Length) != count)
            throw Mismatch();
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(task => Decode(parts[task % parts.Length].ElementAtOrDefault(task / parts.Length))),
        ];
    }
}
