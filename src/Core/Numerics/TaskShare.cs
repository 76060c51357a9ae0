using System.Runtime.InteropServices;

namespace MixedLasso.Numerics;

/// <summary>
/// Lets a host run a fit's folds or resamples in other processes, with its own scheduler. The host repeats one call:
/// to count the tasks, to run each share of them, and to finish from the results. See docs/c-interface.md.
/// </summary>
/// <param name="share">This call's number from 0 and the number of shares, or no numbers to count the tasks.</param>
/// <param name="results">What the shares returned, in order.</param>
internal sealed class TaskShare(int[]? share, string[]? results)
{
    public void Announce(int count)
    {
        if (share is [])
            throw new ShareFinishedException(count, "");
    }

    /// <summary>Every task's numbers. <paramref name="run"/> takes the tasks that this call must run itself.</summary>
    public double[][] Run(int count, Func<int[], double[][]> run)
    {
        Announce(count);
        if (share is [int own, int shares])
        {
            double[][] done = run([.. Enumerable.Range(0, count).Where(task => task % shares == own)]);
            throw new ShareFinishedException(count, string.Join(' ', done.Select(Encode)));
        }
        string[][] parts = Array.ConvertAll(results!, text => text.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return parts.Length > 0 && parts.Sum(part => part.Length) == count
            ?
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => Decode(parts[i % parts.Length].ElementAtOrDefault(i / parts.Length))),
            ]
            : throw Mismatch();
    }

    public static InputException Mismatch() =>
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
}

/// <summary>Ends a call that was asked only for the number of tasks, or for a share of them.</summary>
internal sealed class ShareFinishedException(int count, string results) : Exception
{
    public int Count => count;

    public string Results => results;
}
