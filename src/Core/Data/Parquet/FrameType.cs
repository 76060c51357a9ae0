using System.Globalization;
using System.Text;
using System.Text.Json;

namespace MixedLasso.Data.Parquet;

/// <summary>What a column was in the data frame that was written, where Parquet's own types cannot say it.</summary>
internal sealed record FrameType
{
    private enum ArrowType
    {
        Utf8 = 5,
        Duration = 18,
        LargeUtf8 = 20,
        Utf8View = 24,
    }

    public static FrameType Plain { get; } = new();

    public bool IsCategorical { get; init; }

    /// <summary>Whether the dictionary pages list the levels in order. Otherwise their order means nothing.</summary>
    public bool HasLevelsInDictionary { get; init; }

    /// <summary>The levels in order, if the schema itself lists them.</summary>
    public string[] Levels { get; init; } = [];

    /// <summary>For a duration, the decimal places of a second that it counts.</summary>
    public int? DurationDigits { get; init; }

    /// <summary>Whether the numbers count pandas' periods, such as months.</summary>
    public bool IsPeriod { get; init; }

    public bool IsUnnamedIndex { get; init; }

    /// <summary>By column. Arrow's notes come first, because pandas' outlive a change of type in Arrow.</summary>
    public static Dictionary<string, FrameType> Read(Func<string, string?> note)
    {
        Dictionary<string, FrameType> types = [];
        if (note("ARROW:schema") is { } schema)
        {
            foreach (FlatTable field in ArrowFields(Convert.FromBase64String(schema)))
                types[field.Text(0) ?? ""] = OfArrow(field);
        }
        else if (note("pandas") is { } json)
        {
            AddPandas(JsonElement.Parse(json), types);
        }
        return types;
    }

    // The fields' numbers are those of Arrow's Message.fbs and Schema.fbs.
    private static IEnumerable<FlatTable> ArrowFields(byte[] message)
    {
        var reader = new ByteReader(message.AsMemory(message is [0xFF, 0xFF, 0xFF, 0xFF, ..] ? 4 : 0));
        return FlatTable.Root(reader.TakeCounted()).Table(2)?.Tables(1) ?? [];
    }

    private static FrameType OfArrow(FlatTable field)
    {
        const byte Milliseconds = 1;
        string? Note(string key) => field.Tables(6).FirstOrDefault(pair => pair.Text(0) == key)?.Text(1);
        var type = (ArrowType?)field.Byte(2);
        bool isText = type is ArrowType.Utf8 or ArrowType.LargeUtf8 or ArrowType.Utf8View;
        bool isCategorical = field.Table(4) is not null;
        bool byPolars = field.Tables(6).Any(pair => pair.Text(0)?.StartsWith("_PL_", StringComparison.Ordinal) == true);
        return new()
        {
            IsCategorical = isCategorical,
            // Arrow lists other values than text as it meets them, and Polars lists all so.
            HasLevelsInDictionary = isCategorical && !byPolars && isText,
            Levels = [.. PolarsLevels(Note("_PL_ENUM_VALUES2") ?? Note("_PL_ENUM_VALUES") ?? "")],
            DurationDigits = type == ArrowType.Duration ? 3 * (field.Table(3)?.Byte(0) ?? Milliseconds) : null,
            IsPeriod = Note("ARROW:extension:name") == "pandas.period",
        };
    }

    // Each level follows its length in bytes, as in "3;low4;high".
    private static IEnumerable<string> PolarsLevels(string listed)
    {
        var reader = new ByteReader(Encoding.UTF8.GetBytes(listed));
        while (!reader.Rest.IsEmpty)
        {
            int length = int.Parse(reader.Take(reader.Rest.Span.IndexOf((byte)';')).Span, CultureInfo.InvariantCulture);
            reader.Byte();
            yield return Encoding.UTF8.GetString(reader.Take(length).Span);
        }
    }

    // This is all that fastparquet writes. It calls an unnamed index 'index'.
    private static void AddPandas(JsonElement frame, Dictionary<string, FrameType> types)
    {
        foreach (JsonElement column in Items(frame, "columns"))
        {
            string name = (Member(column, "field_name") ?? Member(column, "name"))?.ToString() ?? "";
            if (Member(column, "pandas_type")?.ToString() == "categorical")
                types[name] = new() { IsCategorical = true, HasLevelsInDictionary = true };
        }
        if (Items(frame, "index_columns") is [var only] && only.ToString() == "index")
            types["index"] = new() { IsUnnamedIndex = true };
    }

    private static JsonElement? Member(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out JsonElement value) ? value : null;

    private static JsonElement[] Items(JsonElement parent, string name) =>
        Member(parent, name) is { ValueKind: JsonValueKind.Array } items ? [.. items.EnumerateArray()] : [];
}
