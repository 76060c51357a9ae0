using System.IO.Compression;
using System.IO.Hashing;
using System.Xml;

namespace MixedLasso.Data.Workbooks;

/// <summary>The zip archive of a workbook: XML parts, and the relationships by which one names another.</summary>
internal sealed class Package : IDisposable
{
    public const string SizeRemedy = "Save the table as CSV.";

    private readonly ZipArchive archive;
    private readonly Dictionary<string, ZipArchiveEntry> parts = new(StringComparer.OrdinalIgnoreCase);
    private readonly int packedLength;
    private double unpackedLength;

    public Package(byte[] bytes)
    {
        archive = new ZipArchive(new MemoryStream(bytes));
        packedLength = bytes.Length;
        foreach (ZipArchiveEntry entry in archive.Entries)
            parts.TryAdd(entry.FullName.Replace('\\', '/').TrimStart('/'), entry);
    }

    public static bool Holds(ReadOnlySpan<byte> bytes) => bytes is [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..];

    public bool Contains(string part) => parts.ContainsKey(part);

    /// <summary>One reader, moved to the start of each element of a part in turn.</summary>
    public IEnumerable<XmlReader> Elements(string part)
    {
        var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, CheckCharacters = false };
        using var reader = XmlReader.Create(new MemoryStream(Unpack(part)), settings);
        while (reader.Read())
        {
            if (reader.NodeType == XmlNodeType.Element)
                yield return reader;
        }
    }

    /// <summary>The parts that a part refers to. The part "" is the package itself.</summary>
    public Relationship[] Relationships(string part)
    {
        string folder = part[..(part.LastIndexOf('/') + 1)];
        string list = $"{folder}_rels/{part[folder.Length..]}.rels";
        return
        [
            .. (Contains(list) ? Elements(list) : [])
                .Where(element => element.LocalName == "Relationship")
                .Select(element => new Relationship(
                    element["Id"] ?? "",
                    (element["Type"] ?? "").Split('/')[^1],
                    element["Target"] is ['/', .. string absolute] ? absolute : folder + element["Target"]
                )),
        ];
    }

    public void Dispose() => archive.Dispose();

    // ZipArchive does not check the sum, which also exposes a false size.
    private byte[] Unpack(string part)
    {
        if (!parts.TryGetValue(part, out ZipArchiveEntry? entry) || entry.Length < 0)
            throw new InvalidDataException();
        unpackedLength += entry.Length;
        Limits.RequireUnpacked(unpackedLength, packedLength, SizeRemedy);
        var bytes = new byte[entry.Length];
        using Stream stream = entry.Open();
        stream.ReadExactly(bytes);
        return Crc32.HashToUInt32(bytes) == entry.Crc32 ? bytes : throw new InvalidDataException();
    }
}

internal sealed record Relationship(string Id, string Kind, string Part);
