using System.IO.Compression;

namespace MixedLasso.Data.Csv;

internal static class Gzip
{
    // GZipStream ends quietly where a file is cut short. It reaches a member appended to the file only if all the
    // members before it are whole. The text repeats so that its packed form does not spell it out.
    private static readonly byte[] EndText = [.. Enumerable.Repeat("\0end"u8.ToArray(), 16).SelectMany(part => part)];

    public static bool Holds(ReadOnlySpan<byte> bytes) => bytes is [0x1F, 0x8B, ..];

    public static byte[] Unpack(byte[] packed)
    {
        using var source = new MemoryStream();
        source.Write(packed);
        using (var end = new GZipStream(source, CompressionLevel.Optimal, leaveOpen: true))
            end.Write(EndText);
        try
        {
            long length = Measure(source, packed.Length);
            if (length < 0 || LacksLastBlock(packed))
                throw new InvalidDataException();
            byte[] bytes = new byte[length];
            byte[] last = new byte[EndText.Length];
            using GZipStream stream = Open(source);
            stream.ReadExactly(bytes);
            stream.ReadExactly(last);
            return last.AsSpan().SequenceEqual(EndText) ? bytes : throw new InvalidDataException();
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw new InputException("The gzip file is damaged or cut short. Copy or pack it again.");
        }
    }

    // The size that a file declares covers only its last member, and may be false.
    private static long Measure(MemoryStream source, int packedLength)
    {
        using GZipStream stream = Open(source);
        var buffer = new byte[1 << 16];
        long length = -EndText.Length;
        while (stream.Read(buffer) is > 0 and int count)
        {
            length += count;
            Limits.RequireUnpacked(length, packedLength, "Unpack it first.");
        }
        return length;
    }

    // bgzip writes many members, and marks the end with an empty one.
    private static bool LacksLastBlock(ReadOnlySpan<byte> packed) =>
        packed is [_, _, _, 4, _, _, _, _, _, _, 6, 0, (byte)'B', (byte)'C', ..] && packed is not [.., 0, 0, 0, 0];

    private static GZipStream Open(MemoryStream source)
    {
        source.Position = 0;
        return new GZipStream(source, CompressionMode.Decompress, leaveOpen: true);
    }
}
