using System.Buffers.Binary;
using System.IO.Compression;
using K4os.Compression.LZ4;
using Snappier;

namespace MixedLasso.Data.Parquet;

internal enum Codec
{
    None,
    Snappy,
    Gzip,
    Lzo,
    Brotli,
    HadoopLz4,
    Zstd,
    Lz4,
}

/// <summary>Unpacks pages, each to exactly the length that its header gives.</summary>
internal sealed class Decompressor(UnpackedSize size) : IDisposable
{
    private ZstdSharp.Decompressor? zstd;
    private byte[] buffer = [];

    /// <summary>The result lasts until the next call.</summary>
    public ReadOnlyMemory<byte> Unpack(ReadOnlyMemory<byte> packed, Codec codec, int length)
    {
        ByteReader.Require(length >= 0 && (codec != Codec.None || packed.Length == length));
        if (codec == Codec.None || length == 0)
            return packed[..length];
        size.Add(length);
        if (buffer.Length < length)
            buffer = new byte[length];
        ByteReader.Require(Unpack(packed.Span, codec, buffer.AsSpan(0, length)) == length);
        return buffer.AsMemory(0, length);
    }

    public void Dispose() => zstd?.Dispose();

    private int Unpack(ReadOnlySpan<byte> packed, Codec codec, Span<byte> page) =>
        codec switch
        {
            // Snappier allocates the length that the data claims.
            Codec.Snappy => Snappy.GetUncompressedLength(packed) == page.Length ? Snappy.Decompress(packed, page) : -1,
            Codec.Gzip => UnpackGzip(packed, page),
            Codec.Zstd => (zstd ??= new()).Unwrap(packed, page),
            Codec.HadoopLz4 when TryHadoopBlocks(packed, page) => page.Length,
            // Some writers give Hadoop's code to a bare block.
            Codec.Lz4 or Codec.HadoopLz4 => LZ4Codec.Decode(packed, page),
            _ => throw new UnsupportedException(
                $"is packed with {(Enum.IsDefined(codec) ? codec : "an unknown method")}, which is not read. "
                    + "Write the Parquet file with snappy, zstd, gzip or lz4."
            ),
        };

    private static int UnpackGzip(ReadOnlySpan<byte> packed, Span<byte> page)
    {
        using var stream = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        int length = stream.ReadAtLeast(page, page.Length, throwOnEndOfStream: false);
        // The checksum is tested only at the end.
        return stream.ReadByte() < 0 ? length : -1;
    }

    // Each block follows its unpacked and its packed length.
    private static bool TryHadoopBlocks(ReadOnlySpan<byte> packed, Span<byte> page)
    {
        while (packed.Length >= 8)
        {
            int length = BinaryPrimitives.ReadInt32BigEndian(packed);
            int packedLength = BinaryPrimitives.ReadInt32BigEndian(packed[4..]);
            packed = packed[8..];
            if ((uint)length > page.Length || (uint)packedLength > packed.Length)
                return false;
            if (LZ4Codec.Decode(packed[..packedLength], page[..length]) != length)
                return false;
            packed = packed[packedLength..];
            page = page[length..];
        }
        return packed.IsEmpty && page.IsEmpty;
    }
}
