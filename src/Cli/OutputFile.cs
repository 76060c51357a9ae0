using System.Runtime.InteropServices;

namespace MixedLasso.Cli;

/// <summary>A file that is replaced whole or not at all. Null stands for standard output.</summary>
internal sealed class OutputFile
{
    // The usual file systems of Windows and macOS ignore case.
    private static readonly StringComparison PathComparison =
        OperatingSystem.IsWindows() || OperatingSystem.IsMacOS()
            ? StringComparison.OrdinalIgnoreCase
            : StringComparison.Ordinal;

    private readonly string? path;

    /// <summary>Checks the target, so that a long fit does not end with nowhere to go.</summary>
    /// <param name="name">As the user wrote it.</param>
    /// <param name="others">The command's other files, which it must not replace.</param>
    public OutputFile(string? name, params string?[] others)
    {
        if (name is null or "-")
            return;
        path = name == "" ? throw new InputException("The name of an output file is empty.") : Resolved(name);
        if (IsWindowsDevice(path))
            return;
        if (Path.GetFileName(path).AsSpan().ContainsAny(Path.GetInvalidFileNameChars()))
            throw new InputException($"Cannot write '{name}': this system does not allow such a name.");
        if (Directory.Exists(path) || !Directory.Exists(Path.GetDirectoryName(path)))
            throw new InputException($"Cannot write '{name}': it is a folder, or its folder does not exist.");
        if (others.Any(other => !string.IsNullOrEmpty(other) && Resolved(other).Equals(path, PathComparison)))
            throw new InputException($"'{name}' is also another file of this command, and would be replaced.");
    }

    public void Write(Action<Stream> write)
    {
        try
        {
            using Stream? direct = path is null ? Console.OpenStandardOutput() : OpenIfDevice(path);
            if (direct is null)
                Replace(path!, write);
            else
                write(direct);
        }
        // A limit on file sizes comes as an argument out of range.
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            throw new InputException($"Cannot write '{path ?? "standard output"}': {error.Message}");
        }
    }

    /// <summary>The full path, with the links among its folders followed too.</summary>
    private static string Resolved(string name)
    {
        // Windows has a second spelling of each path, as in \\?\C:\data.csv.
        bool extended = OperatingSystem.IsWindows() && name is ['\\', '\\', '?' or '.', '\\', _, ':', ..];
        string full = Path.GetFullPath(extended ? name[4..] : name);
        if (IsDevice(full) || Path.GetDirectoryName(full) is not { } folder)
            return full;
        var file = new FileInfo(Path.Combine(Resolved(folder), Path.GetFileName(full)));
        return file.LinkTarget is null
            ? file.FullName
            : Resolved(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    // The full path of NUL or CON.
    private static bool IsWindowsDevice(string path) =>
        OperatingSystem.IsWindows() && path.StartsWith(@"\\.\", StringComparison.Ordinal);

    private static bool IsDevice(string path) =>
        Path.GetDirectoryName(path) is "/dev" or "/dev/fd" || IsWindowsDevice(path);

    // A rename would replace a device or a pipe, and not write to it.
    private static FileStream? OpenIfDevice(string path)
    {
        if (!File.Exists(path) && !IsWindowsDevice(path))
            return null;
        var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (IsDevice(path) || !stream.CanSeek)
            return stream;
        stream.Dispose();
        return null;
    }

    private static void Replace(string path, Action<Stream> write)
    {
        string draft = Path.Combine(Path.GetDirectoryName(path)!, $".mixedlasso-{Path.GetRandomFileName()}");
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => File.Delete(draft));
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => File.Delete(draft));
        // On Windows, the command's own handler of Ctrl-C may exit first.
        AppDomain.CurrentDomain.ProcessExit += (_, _) => File.Delete(draft);
        try
        {
            // Windows lets the handlers above delete an open file only if it is shared for that.
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete))
            {
                if (File.Exists(path) && !OperatingSystem.IsWindows())
                    File.SetUnixFileMode(draft, File.GetUnixFileMode(path));
                write(stream);
                stream.Flush(flushToDisk: true);
            }
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
