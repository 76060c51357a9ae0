namespace MixedLasso;

/// <summary>Sizes beyond which a request is refused before anything is allocated. See docs/limits.md.</summary>
internal static class Limits
{
    public const int FormulaNesting = 100;
    public const int Columns = 1_000_000;
    public const int ColumnsPerTerm = 5_000;
    public const int RandomEffects = 32;
    public const int CandidateSlopes = 1_000;
    public const int KeptEffects = 64;
    public const int PartitionedColumns = 500;
    public const int PartitionedEffects = 6;
    public const int PartitionedModes = 1_000_000;
    public const int SatterthwaiteColumns = 500;
    public const int SatterthwaiteVariances = 22;
    public const double SatterthwaiteWork = 1e12;
    public const int VarianceIntervalRows = 20_000;
    public const int IntervalColumns = 1_000;
    public const double EvidenceCells = 5e6;
    public const int Resamples = 10_000;
    public const int Lambdas = 10_000;
    public const int Pairs = 50_000_000;
    public const int EnumeratedTerms = 25;
    public const int BayesCandidates = 2_000;
    public const int BayesColumns = 100;
    public const int Threads = 1_024;

    // Asking how much memory there is costs more than so few doubles do.
    private const double FewCells = 1 << 20;

    /// <summary>Refuses a packed file that grows to over 2 GB, or to over 100 MB and 200 times its size.</summary>
    public static void RequireUnpacked(double bytes, long packedBytes, string remedy)
    {
        double limit = Math.Clamp(200.0 * packedBytes, 100e6, 2e9);
        if (bytes > limit)
        {
            throw new InputException(
                $"The file unpacks to more than {limit / 1e6:F0} MB, the limit for a file of its size. {remedy}"
            );
        }
    }

    /// <summary>Refuses a block of doubles that the process could not hold.</summary>
    public static void RequireMemory(double cells, string purpose)
    {
        if (cells >= FewCells && Shortfall(cells, FreeMemory.OfHeap) is { } shortfall)
            throw new InputException($"{purpose} needs {shortfall}") { IsAboutMemory = true };
    }

    /// <summary>Refuses a fit whose doubles, none of them allocated yet, have no room beside the host's data.</summary>
    /// <param name="cells">Their number.</param>
    /// <param name="cause">A sentence that names the largest part.</param>
    /// <param name="inHost">Whether the host would hold them, and not this library's heap.</param>
    public static void RequireFreeMemory(double cells, string cause, bool inHost = false)
    {
        if (cells >= FewCells && Shortfall(cells, inHost ? FreeMemory.OfHost : FreeMemory.BesideHost) is { } shortfall)
            throw new InputException($"The model needs at least {shortfall} {cause}");
    }

    private static string? Shortfall(double cells, double available)
    {
        const double Gigabyte = 1 << 30;
        double needed = cells * sizeof(double);
        return needed > available
            ? $"{needed / Gigabyte:F1} GB of memory, and {available / Gigabyte:F1} GB is available."
            : null;
    }
}
