using System.IO.Compression;
using System.Text;
using MixedLasso.Data.Csv;

namespace MixedLasso.Tests;

public class GzipTests
{
    private static readonly string Rows = string.Concat(Enumerable.Range(0, 40).Select(row => $"{row * row}\n"));

    [Fact]
    public void EveryMemberIsRead()
    {
        // Members must also be found where they start at the edge of the decompressor's buffer.
        for (int length = 8_100; length < 8_250; length++)
        {
            string first = new('a', length);
            byte[] packed = [.. Pack(first, CompressionLevel.NoCompression), .. Pack(""), .. Pack(Rows)];
            Assert.Equal(first + Rows, Encoding.UTF8.GetString(Gzip.Unpack(packed)));
        }
        Assert.Equal([1, 2], CsvTable.Read([.. Pack("x\n1\n"), .. Pack("2\n")], new()).Numbers("x"));
    }

    [Theory]
    [InlineData(CompressionLevel.Optimal)]
    [InlineData(CompressionLevel.NoCompression)]
    public void NoCutOrChangedByteGivesOtherText(CompressionLevel level)
    {
        byte[] member = Pack(Rows, level),
            packed = [.. member, .. member];
        foreach (int length in Enumerable.Range(2, packed.Length - 2).Where(length => length != member.Length))
            Check.Refused("cut short", () => Gzip.Unpack(packed[..length]));
        for (int position = 0; position < packed.Length; position++)
        {
            byte[] changed = [.. packed];
            changed[position] ^= 0x10;
            string? text = null;
            Exception? error = Xunit.Record.Exception(() => text = Encoding.UTF8.GetString(Gzip.Unpack(changed)));
            Assert.True(error is InputException || text == Rows + Rows, $"Byte {position}");
        }
    }

    [Fact]
    public void BlockedFilesNeedTheirLastBlock()
    {
        static byte[] Block(byte[] member) =>
            [.. member[..3], 4, .. member[4..10], 6, 0, .. "BC\x02\0\0\0"u8, .. member[10..]];
        byte[] last = Block([.. Pack(Rows)[..10], 3, 0, .. new byte[8]]);
        Assert.Equal(Rows, Encoding.UTF8.GetString(Gzip.Unpack([.. Block(Pack(Rows)), .. last])));
        Check.Refused("cut short", () => Gzip.Unpack(Block(Pack(Rows))));
    }

    [Fact]
    public void ABombIsRefusedBeforeItIsHeld()
    {
        byte[] bomb = [.. Enumerable.Repeat(Pack(new string('1', 10_000_000)), 30).SelectMany(member => member)];
        long before = GC.GetAllocatedBytesForCurrentThread();
        Check.Refused("unpacks to more than 100 MB", () => CsvTable.Read(bomb, new()));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000_000);
    }

    internal static byte[] Pack(string text, CompressionLevel level = CompressionLevel.Optimal)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, level))
            stream.Write(Encoding.UTF8.GetBytes(text));
        return packed.ToArray();
    }
}
