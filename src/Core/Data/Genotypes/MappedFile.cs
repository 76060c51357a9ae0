using System.IO.MemoryMappedFiles;

namespace MixedLasso.Data.Genotypes;

/// <summary>A file's bytes, which the system reads from disk as they are used and may drop again.</summary>
internal sealed unsafe class MappedFile : IDisposable
{
    private readonly MemoryMappedViewAccessor? view;
    private readonly byte* start;

    public MappedFile(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read);
            Length = file.CanSeek ? file.Length : throw new IOException("It is not a plain file.");
            if (Length == 0)
                return;

            // The view outlives the file and the map that it came from.
            const MemoryMappedFileAccess Access = MemoryMappedFileAccess.Read;
            using var map = MemoryMappedFile.CreateFromFile(file, null, 0, Access, HandleInheritability.None, true);
            view = map.CreateViewAccessor(0, Length, Access);
            start = (byte*)view.SafeMemoryMappedViewHandle.DangerousGetHandle() + view.PointerOffset;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {error.Message}");
        }
    }

    public long Length { get; private set; }

    public ReadOnlySpan<byte> Slice(long offset, int count) =>
        offset >= 0 && offset + count <= Length
            ? new(start + offset, count)
            : throw new ArgumentOutOfRangeException(nameof(offset));

    public void Dispose()
    {
        Length = 0;
        view?.Dispose();
    }
}
