namespace MixedLasso.Data.Parquet;

/// <summary>Holds what a file unpacks to within the limit. A few bytes can stand for any number of rows.</summary>
internal sealed class UnpackedSize(long fileLength)
{
    private const string Remedy = "Read it into a data frame.";

    private long pageBytes;

    public void RequireTable(long rows, int columns)
    {
        Limits.RequireUnpacked((double)rows * columns * sizeof(double), fileLength, Remedy);
        Limits.RequireMemory((double)rows * columns, "The file's table");
    }

    /// <summary>Counts the bytes of a page or a text before they are allocated.</summary>
    public void Add(long bytes)
    {
        pageBytes += bytes;
        Limits.RequireUnpacked(pageBytes, fileLength, Remedy);
    }
}
