using System.Globalization;
using System.Text;

namespace MixedLasso.Data.Genotypes;

/// <summary>Reads the two lists that go with a .bed file. Each has six fields to a line, and no header.</summary>
internal static class PlinkText
{
    private const int Fields = 6;

    private delegate T LineReader<T>(ReadOnlySpan<char> line, ReadOnlySpan<Range> fields, int number);

    public static (string Family, string Id)[] Samples(string path) =>
        Read(path, (line, fields, _) => (line[fields[0]].ToString(), line[fields[1]].ToString()));

    public static Variant[] Variants(string path)
    {
        // A few chromosomes and alleles fill up to a million lines.
        var seen = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        string Shared(ReadOnlySpan<char> text)
        {
            if (!seen.TryGetValue(text, out string? known))
                seen.Set.Add(known = text.ToString());
            return known;
        }
        return Read(path, (line, fields, number) =>
        {
            // R writes the position 100000 as 1e+05.
            ReadOnlySpan<char> position = line[fields[3]];
            if (!long.TryParse(position, NumberStyles.Float, CultureInfo.InvariantCulture, out long basePairs))
                throw new InputException($"Line {number} of '{path}' has '{position}' in place of a position.");
            string id = line[fields[1]].ToString();
            if (id == Variant.NoId && basePairs == 0)
                throw new InputException($"The variant in line {number} of '{path}' has no name and no position.");
            return new Variant(
                id,
                Shared(line[fields[0]]),
                Shared(line[fields[4]]),
                Shared(line[fields[5]]),
                basePairs
            );
        });
    }

    private static T[] Read<T>(string path, LineReader<T> read)
    {
        ReadOnlySpan<char> text = Encoding.UTF8.GetString(InputFile.ReadAll(path)).AsSpan().TrimStart('\uFEFF');
        Span<Range> fields = stackalloc Range[Fields + 1];
        List<T> items = [];
        int number = 0;
        foreach (ReadOnlySpan<char> line in text.EnumerateLines())
        {
            number++;
            int count = line.SplitAny(fields, " \t", StringSplitOptions.RemoveEmptyEntries);
            if (count is not (0 or Fields))
                throw new InputException($"Line {number} of '{path}' does not have the {Fields} fields of PLINK.");
            if (count > 0)
                items.Add(read(line, fields, number));
        }
        return items.Count > 0 ? [.. items] : throw new InputException($"'{path}' is empty.");
    }
}
