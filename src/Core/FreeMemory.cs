using System.Globalization;

namespace MixedLasso;

/// <summary>How many bytes a fit could have.</summary>
internal static class FreeMemory
{
    /// <summary>
    /// The most that the heap can ever hold: the machine's memory, 75% of a container's, or the range of addresses
    /// that the loader set aside under `ulimit -v`.
    /// </summary>
    public static double OfHeap => Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, AddressRange);

    /// <summary>The same, where the host's own data shares the machine or the container.</summary>
    public static double BesideHost => Math.Min(OfHeap, NotHeldByHost);

    /// <summary>What the host could have for itself. Under `ulimit -v` the heap has a third of the addresses.</summary>
    public static double OfHost => Math.Min(2 * AddressRange, NotHeldByHost);

    private static double NotHeldByHost
    {
        get
        {
            GCMemoryInfo info = GC.GetGCMemoryInfo();
            double host = Math.Max(0, HeldByProcess() - Math.Max(info.TotalCommittedBytes, GC.GetTotalMemory(false)));

            // The threshold is at least 90% of the container's limit, or else of the machine's memory.
            return Math.Max(0, info.HighMemoryLoadThresholdBytes / 0.9 - host);
        }
    }

    private static double AddressRange { get; } =
        GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") is long range and > 0
            ? range
            : double.PositiveInfinity;

    // Unlike the working set, this leaves out mapped files, whose pages the system can drop. Only Linux tells it.
    private static double HeldByProcess()
    {
        try
        {
            string[] status = OperatingSystem.IsLinux() ? File.ReadAllLines("/proc/self/status") : [];
            string? line = Array.Find(status, entry => entry.StartsWith("RssAnon:", StringComparison.Ordinal));
            return line?.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) is [_, var kilobytes, "kB"]
                ? 1024 * double.Parse(kilobytes, CultureInfo.InvariantCulture)
                : 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }
}
