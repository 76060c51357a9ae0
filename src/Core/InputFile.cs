namespace MixedLasso;

internal static class InputFile
{
    public static byte[] ReadAll(string path)
    {
        try
        {
            return Directory.Exists(path) ? throw new IOException("It is a folder.") : File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}");
        }
    }
}
