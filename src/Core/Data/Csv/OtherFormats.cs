using System.Text;

namespace MixedLasso.Data.Csv;

/// <summary>Names the formats that are not read, by their first bytes.</summary>
internal static class OtherFormats
{
    public static void Refuse(ReadOnlySpan<byte> bytes)
    {
        const string Unpack = "Unpack it first. Of packed files, only gzip is read.";
        const string Export = "Read it into a data frame, or save it as CSV.";
        string? fault = bytes switch
        {
            [0xD0, 0xCF, 0x11, 0xE0, ..] when bytes.IndexOf(Encoding.Unicode.GetBytes("EncryptedPackage")) >= 0 =>
                "an encrypted workbook. Save it without a password.",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "in an old Office format, such as .xls. Save it as .xlsx or CSV.",
            [0x1F, 0x8B, ..] => "packed twice. Unpack it once first.",
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, 0x59, 0x26, ..] => $"packed with bzip2. {Unpack}",
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', ..] => $"packed with xz. {Unpack}",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => $"packed with zstd. {Unpack}",
            [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => $"a 7z archive. {Unpack}",
            { Length: >= 512 } when bytes[256..].StartsWith("\0ustar"u8) => $"a tar archive. {Unpack}",
            _ when bytes.StartsWith("X\n\0\0"u8) || bytes.StartsWith("RDX3\nX\n"u8) => $"R's saved data. {Export}",
            _ => null,
        };
        if (fault is not null)
            throw new InputException($"The file is {fault}");
    }
}
