using System.Collections.Concurrent;

namespace MixedLasso.Numerics;

/// <summary>
/// Threads that start when one fit first needs them, and end with it. Those of the runtime's pool would outlive the
/// fit in the host's process.
/// </summary>
internal sealed class HelperThreads : IDisposable
{
    // Starting a thread can take a millisecond or two, in which the caller does about this many multiply-adds.
    private const double CostOfStart = 10_000_000;

    private readonly List<Thread> threads = [];
    private readonly ConcurrentQueue<Action> jobs = new();
    private readonly SemaphoreSlim waiting = new(0);
    private double unsharedWork;
    private bool refused;

    /// <summary>Lets up to <paramref name="copies"/> threads join in a job that the caller can finish alone.</summary>
    /// <param name="job">Returns once nothing is left to do. It must not throw.</param>
    /// <param name="copies">The most threads that can help.</param>
    /// <param name="work">Its multiply-adds. A thread starts once the jobs so far would have repaid that.</param>
    public void Offer(Action job, int copies, double work)
    {
        lock (threads)
        {
            unsharedWork += threads.Count < copies ? work : 0;
            for (; threads.Count < copies && unsharedWork >= CostOfStart && !refused; unsharedWork -= CostOfStart)
                Start();
            copies = Math.Min(copies, threads.Count);
        }
        for (int i = 0; i < copies; i++)
            jobs.Enqueue(job);
        if (copies > 0)
            waiting.Release(copies);
    }

    public void Dispose()
    {
        if (threads.Count > 0)
            waiting.Release(threads.Count);
        threads.ForEach(thread => thread.Join());
        threads.Clear();
        waiting.Dispose();
    }

    private void Start()
    {
        try
        {
            // Room first, so that no thread can start without being listed.
            threads.EnsureCapacity(threads.Count + 1);
            var thread = new Thread(Serve) { IsBackground = true, Name = "mixedlasso" };
            thread.Start();
            threads.Add(thread);
        }
        catch (Exception error) when (error is OutOfMemoryException or ThreadStartException)
        {
            // The system's limit on threads or on memory only makes the fit slower.
            refused = true;
        }
    }

    // A signal with no job behind it is the one to stop.
    private void Serve()
    {
        for (waiting.Wait(); jobs.TryDequeue(out Action? job); waiting.Wait())
            job();
    }
}
