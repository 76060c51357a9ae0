using System.Collections.Concurrent;

namespace MixedLasso.NativeExports;

/// <summary>
/// Handles are numbers that are never reused, so a stale or invented one is an error and not a crash.
/// </summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<long, object> Live = [];

    // Starting from the process id keeps a parent's handles invalid in a forked child.
    private static long last = (long)Environment.ProcessId << 36;

    public static long Add(object value)
    {
        long handle = Interlocked.Increment(ref last);
        Live[handle] = value;
        return handle;
    }

    public static T Get<T>(long handle)
        where T : class => Live.GetValueOrDefault(handle) as T ?? throw Unknown(handle);

    public static void Free(long handle)
    {
        if (handle != 0 && !Live.TryRemove(handle, out _))
            throw Unknown(handle);
    }

    private static InputException Unknown(long handle) =>
        new($"The handle {handle} is of the wrong kind, was freed, or belongs to another process.");
}
