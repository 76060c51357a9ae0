using System.Globalization;
using System.Text;

namespace MixedLasso.Data.Unicode;

/// <summary>
/// Canonical equivalence, under which 'é' as one character and as 'e' with an accent are the same text.
/// <see cref="string.Normalize()"/> needs ICU, and returns its input unchanged without it.
/// </summary>
internal static class UnicodeForms
{
    private static readonly Lazy<Dictionary<int, int[]>> Decompositions = new(() => Read(UnicodeTable.Decompositions));
    private static readonly Lazy<Dictionary<int, int[]>> Classes = new(() => Read(UnicodeTable.CombiningClasses));

    /// <summary>Normalization form D, which is equal for equivalent texts.</summary>
    public static string Decomposed(string text)
    {
        if (Ascii.IsValid(text))
            return text;
        List<int> points = [];
        foreach (Rune character in text.EnumerateRunes())
        {
            foreach (int point in Parts(character.Value))
            {
                // Accents on one letter are sorted by class.
                int position = points.Count;
                int rank = ClassOf(point);
                while (rank > 0 && position > 0 && ClassOf(points[position - 1]) > rank)
                    position--;
                points.Insert(position, point);
            }
        }
        return string.Concat(points.Select(char.ConvertFromUtf32));
    }

    /// <summary>For each label, the position of the shortest label that is equivalent to it.</summary>
    public static int[] Representatives(string[] labels)
    {
        int[] positions = [.. Enumerable.Range(0, labels.Length)];
        if (Array.TrueForAll(labels, label => Ascii.IsValid(label)))
            return positions;
        foreach (IGrouping<string, int> forms in positions.ToLookup(position => Decomposed(labels[position])))
        {
            int shortest = forms.MinBy(position => labels[position].Length);
            foreach (int position in forms)
                positions[position] = shortest;
        }
        return positions;
    }

    private static int ClassOf(int point) => Classes.Value.GetValueOrDefault(point)?[0] ?? 0;

    private static int[] Parts(int point)
    {
        // Hangul syllables decompose by arithmetic: The Unicode Standard, section 3.12.
        const int Vowels = 21;
        const int Endings = 28;
        if (point - 0xAC00 is not (>= 0 and < 19 * Vowels * Endings and int syllable))
            return Decompositions.Value.GetValueOrDefault(point) ?? [point];
        int[] opening = [0x1100 + syllable / (Vowels * Endings), 0x1161 + syllable / Endings % Vowels];
        return syllable % Endings == 0 ? opening : [.. opening, 0x11A7 + syllable % Endings];
    }

    private static Dictionary<int, int[]> Read(string table) =>
        table
            .Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
            .Select(entry =>
                Array.ConvertAll(entry.Split(','), hex =>
                    int.Parse(hex, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
                )
            )
            .ToDictionary(numbers => numbers[0], numbers => numbers[1..]);
}
