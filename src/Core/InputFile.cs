namespace MixedLasso;

internal static class InputFile
{
    public const string PartsRemedy = "Read the data set into a data frame, or write it as one file.";

    public static byte[] ReadAll(string path)
    {
        try
        {
            return Directory.Exists(path) ? throw new IOException(DescribeFolder(path)) : Read(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}");
        }
    }

    // Spark and Arrow write a table as a folder of parts, or of folders such as year=2024.
    private static string DescribeFolder(string path) =>
        Directory.EnumerateFiles(path, "*.parquet").Concat(Directory.EnumerateDirectories(path, "*=*")).Any()
            ? $"It is a folder, and a Parquet data set in parts is not read. {PartsRemedy}"
            : "It is a folder.";

    // File.ReadAllBytes refuses, on Windows, a file that a spreadsheet has open.
    private static byte[] Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        long length = file.CanSeek ? file.Length : 0;
        if (length > Array.MaxLength)
            throw new IOException("The file is too long. The limit is 2 GB.");
        using var bytes = new MemoryStream((int)length);
        file.CopyTo(bytes);
        return bytes.Length == bytes.Capacity ? bytes.GetBuffer() : bytes.ToArray();
    }
}
