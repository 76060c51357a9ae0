namespace MixedLasso;

internal static class InputFile
{
    public static byte[] ReadAll(string path)
    {
        try
        {
            return Directory.Exists(path) ? throw new IOException("It is a folder.") : Read(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}");
        }
    }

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
