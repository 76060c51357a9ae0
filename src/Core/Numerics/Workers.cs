using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace MixedLasso.Numerics;

/// <summary>
/// The threads of one fit, with its progress and cancellation. Callers cut work into pieces that do not
/// depend on the thread count, so the count never changes a result.
/// </summary>
/// <param name="threads">The most threads to use.</param>
/// <param name="report">Takes the fraction done and returns false to cancel. Only the creating thread calls it.</param>
internal sealed class Workers(int threads, Func<double, bool>? report = null)
{
    // Below this many multiply-adds, waking a second thread costs more than it saves.
    private const double ParallelWork = 400_000;
    private static readonly long ReportInterval = Stopwatch.Frequency / 20;

    private readonly int owner = Environment.CurrentManagedThreadId;
    private long nextReport;
    private double fraction;
    private volatile bool cancelled;

    public static Workers Serial => new(1);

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
        if (report is not null && !cancelled && Environment.CurrentManagedThreadId == owner
            && Stopwatch.GetTimestamp() >= nextReport)
        {
            cancelled = !report(fraction);
            nextReport = Stopwatch.GetTimestamp() + ReportInterval;
        }
        if (cancelled)
            throw new OperationCanceledException();
    }

    /// <summary>Runs independent pieces, on several threads when their total <paramref name="work"/> repays it.</summary>
    public void For(int pieces, double work, Action<int> run)
    {
        if (threads == 1 || pieces < 2 || work < ParallelWork)
        {
            for (int piece = 0; piece < pieces; piece++)
            {
                if (work >= ParallelWork)
                    Poll();
                run(piece);
            }
            return;
        }

        int next = -1, failedPiece = int.MaxValue;
        ExceptionDispatchInfo? failure = null;
        var gate = new Lock();
        void Drain()
        {
            for (int piece; failure is null && (piece = Interlocked.Increment(ref next)) < pieces;)
            {
                try
                {
                    Poll();
                    run(piece);
                }
                catch (Exception error)
                {
                    // The earliest piece's error wins, as it would on one thread.
                    lock (gate)
                    {
                        if (piece < failedPiece)
                            (failedPiece, failure) = (piece, ExceptionDispatchInfo.Capture(error));
                    }
                }
            }
        }

        Parallel.For(0, Math.Min(threads, pieces), _ => Drain());
        failure?.Throw();
    }

    /// <summary>Runs the range from 0 to <paramref name="count"/> as (first, end) pieces of a fixed size.</summary>
    public void ForRanges(int count, int size, double work, Action<int, int> run) =>
        For((int)(((long)count + size - 1) / size), work, piece => run(piece * size, (int)Math.Min(count, (piece + 1L) * size)));
}
