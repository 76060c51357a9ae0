using System.Runtime;

namespace MixedLasso;

internal static class Heap
{
    private static int settledCollections;

    /// <summary>
    /// A host calls this once, at its start. Turning background collection off in the project instead makes .NET 10
    /// crash, and not throw, when the heap fills the range that `ulimit -v` leaves it.
    /// </summary>
    public static void CollectInForeground() => GCSettings.LatencyMode = GCLatencyMode.Batch;

    /// <summary>
    /// A collection wakes the finalizer thread. It must be asleep again before the loader removes the runtime's
    /// signal handlers, without which no managed code may run.
    /// </summary>
    public static void AwaitFinalizers()
    {
        for (int seen; (seen = GC.CollectionCount(0)) != Volatile.Read(ref settledCollections);)
        {
            GC.WaitForPendingFinalizers();
            Volatile.Write(ref settledCollections, seen);
        }
    }

    /// <summary>
    /// Called before a large matrix replaces one of the last step. The collector would otherwise let about ten of
    /// them pile up, and a collection costs far less than filling one.
    /// </summary>
    public static void MakeRoomFor(double cells)
    {
        if (cells > 1 << 19)
            GC.Collect();
    }
}
