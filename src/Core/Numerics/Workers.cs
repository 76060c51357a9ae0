using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace MixedLasso.Numerics;

/// <summary>
/// The threads of one fit, with its progress and cancellation. Callers cut work into pieces that do not
/// depend on the thread count, so the count never changes a result.
/// </summary>
/// <param name="threads">The most threads to use.</param>
/// <param name="report">Takes the fraction done and returns false to cancel. Only the creating thread calls it.</param>
/// <param name="parent">Is polled in place of reporting.</param>
internal sealed class Workers(int threads, Func<double, bool>? report = null, Workers? parent = null) : IDisposable
{
    // Below this many multiply-adds, waking a second thread costs more than it saves.
    private const double ParallelWork = 400_000;
    private static readonly long ReportInterval = Stopwatch.Frequency / 20;

    private readonly int owner = Environment.CurrentManagedThreadId;
    private readonly HelperThreads? helpers = threads > 1 ? parent?.helpers ?? new() : null;
    private long nextReport;
    private double fraction;
    private volatile bool cancelled;

    // MathNet would otherwise start threads of its own, whatever the fit's count.
    static Workers() => MathNet.Numerics.Control.MaxDegreeOfParallelism = 1;

    public static Workers Serial => new(1);

    /// <summary>For one of several tasks that already run side by side.</summary>
    public Workers Inner() => new(1, null, this);

    /// <summary>For a stage whose own progress is not that of the fit.</summary>
    public Workers Quiet() => new(threads, null, this);

    /// <summary>Ends the threads that the fit started.</summary>
    public void Dispose()
    {
        if (helpers != parent?.helpers)
            helpers?.Dispose();
    }

    /// <summary>Records progress. It never moves backwards.</summary>
    public void Advance(double done)
    {
        fraction = Math.Max(fraction, done);
        if (done >= 1)
            nextReport = 0;
        Poll();
    }

    /// <summary>Throws if the caller has asked to stop. Cheap enough to call once per sweep or block.</summary>
    public void Poll()
    {
        if (IsCancelled())
            throw new OperationCanceledException();
    }

    /// <summary>
    /// Runs independent pieces, on several threads when their total <paramref name="work"/> repays it.
    /// </summary>
    public void For(int pieces, double work, Action<int> run)
    {
        if (helpers is not null && pieces > 1 && work >= ParallelWork)
        {
            var batch = new Batch(this, pieces, run);
            helpers.Offer(batch.Execute, Math.Min(threads, pieces) - 1, work);
            batch.Finish();
            return;
        }
        for (int piece = 0; piece < pieces; piece++)
        {
            if (work >= ParallelWork)
                Poll();
            run(piece);
        }
    }

    /// <summary>Runs the range from 0 to <paramref name="count"/> as (first, end) pieces of a fixed size.</summary>
    public void ForRanges(int count, int size, double work, Action<int, int> run)
    {
        if (work >= ParallelWork)
        {
            InPieces(count, size, work, run);
            return;
        }
        for (long first = 0; first < count; first += size)
            run((int)first, (int)Math.Min(count, first + size));
    }

    // Apart from ForRanges, so that its closure is not allocated for small work.
    private void InPieces(int count, int size, double work, Action<int, int> run) =>
        For((int)(((long)count + size - 1) / size), work, piece =>
            run(piece * size, (int)Math.Min(count, (piece + 1L) * size))
        );

    private bool IsCancelled()
    {
        if (
            report is not null
            && !cancelled
            && Environment.CurrentManagedThreadId == owner
            && Stopwatch.GetTimestamp() >= nextReport
        )
        {
            cancelled = !report(fraction);
            nextReport = Stopwatch.GetTimestamp() + ReportInterval;
        }
        return cancelled || parent?.IsCancelled() == true;
    }

    /// <summary>
    /// Unlike <see cref="Parallel"/>, it leaves the calling thread free to report and to notice Ctrl-C while it waits.
    /// </summary>
    private sealed class Batch(Workers workers, int pieces, Action<int> run)
    {
        private readonly Lock gate = new();
        private int next = -1;
        private int finished;
        private int failedPiece = int.MaxValue;
        private ExceptionDispatchInfo? failure;

        public void Finish()
        {
            Execute();
            for (
                var wait = default(SpinWait);
                Volatile.Read(ref finished) < pieces;
                wait.SpinOnce(sleep1Threshold: 2000)
            )
            {
                workers.IsCancelled();
            }
            failure?.Throw();
        }

        public void Execute()
        {
            for (int piece; (piece = Interlocked.Increment(ref next)) < pieces; Interlocked.Increment(ref finished))
            {
                try
                {
                    if (piece > failedPiece)
                        continue;
                    workers.Poll();
                    run(piece);
                }
                catch (Exception error)
                {
                    // The earliest piece's error wins, as it would on one thread.
                    lock (gate)
                    {
                        if (piece < failedPiece)
                        {
                            failedPiece = piece;
                            failure = ExceptionDispatchInfo.Capture(error);
                        }
                    }
                }
            }
        }
    }
}
