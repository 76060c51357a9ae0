using System.Text;
using System.Text.Unicode;

namespace MixedLasso.Data.Csv;

/// <summary>Brings a text file to UTF-8, from the encoding that it marks or that its bytes imply.</summary>
internal static class TextDecoder
{
    private const int Windows1252 = 1252;

    public static ReadOnlyMemory<byte> ToUtf8(byte[] bytes, string? encodingName)
    {
        // UTF-32 comes first, because its mark starts with that of UTF-16.
        Encoding[] marked = [Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode];
        Encoding? declared = Array.Find(marked, encoding => bytes.AsSpan().StartsWith(encoding.Preamble));
        int skip = declared?.Preamble.Length ?? 0;
        Encoding source = declared ?? (encodingName is null ? Detect(bytes) : Named(encodingName));
        ReadOnlyMemory<byte> utf8 =
            source.CodePage == Encoding.UTF8.CodePage
                ? bytes.AsMemory(skip)
                : Encoding.Convert(source, Encoding.UTF8, bytes, skip, bytes.Length - skip);
        if (utf8.Span.Contains((byte)0))
            throw new InputException("The file is not text: it holds a zero byte. Save it as CSV or .xlsx.");
        return Utf8.IsValid(utf8.Span)
            ? utf8
            : throw new InputException("The file has bytes that are not UTF-8. Correct them, or set 'encoding'.");
    }

    private static Encoding Detect(byte[] bytes)
    {
        // In UTF-16, every other byte of digits and separators is zero.
        ReadOnlySpan<byte> start = bytes.AsSpan(0, Math.Min(bytes.Length, 1000));
        if (start.Count((byte)0) > start.Length / 4)
            return start.IndexOf((byte)0) % 2 == 1 ? Encoding.Unicode : Encoding.BigEndianUnicode;

        // Windows-1252 text hardly ever holds a valid UTF-8 sequence by chance, so such a file is damaged UTF-8.
        bool utf8 = Utf8.IsValid(bytes) || Encoding.UTF8.GetString(bytes).Any(c => c is > '\u007F' and not '\uFFFD');
        return utf8 ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(Windows1252)!;
    }

    private static Encoding Named(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"Unknown encoding '{name}'. Use a name such as 'utf-8' or 'windows-1250'.");
        }
    }
}
