using System.Runtime;

namespace MixedLasso;

internal static class Heap
{
    /// <summary>
    /// A host calls this once, at its start. Turning background collection off in the project instead makes .NET 10
    /// crash, and not throw, when the heap fills the range that `ulimit -v` leaves it.
    /// </summary>
    public static void CollectInForeground() => GCSettings.LatencyMode = GCLatencyMode.Batch;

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
