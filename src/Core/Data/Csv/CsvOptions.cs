using System.Text.Json;
using System.Text.Json.Nodes;
using MixedLasso.Data.Workbooks;

namespace MixedLasso.Data.Csv;

/// <summary>Settles what a file leaves ambiguous. Null means that the reader works it out.</summary>
internal sealed record CsvOptions(
    char? Separator = null,
    char? DecimalMark = null,
    string? Encoding = null,
    bool? DayFirst = null,
    string[]? TextColumns = null,
    string[]? NaValues = null,
    SheetChoice? Sheet = null
)
{
    /// <summary>See <see cref="Tables.Table.ListsFaults"/>.</summary>
    public bool ListsFaults { get; init; }

    public static CsvOptions Parse(string json)
    {
        var options = new OptionReader(json);
        if (options.Has("na_values"))
            options = options.With(new() { ["na_values"] = AsTexts(JsonElement.Parse(json).GetProperty("na_values")) });
        var parsed = new CsvOptions(
            ReadSeparator(options),
            options.Choice("decimal", ".", ",")?[0],
            options.Text("encoding"),
            options.Flag("day_first"),
            options.Texts("text_columns"),
            options.Texts("na_values"),
            options.IsText("sheet") ? new(options.Text("sheet"), null)
                : options.Count("sheet", 1) is int number ? new(null, number)
                : null
        )
        {
            ListsFaults = options.Flag("host_list_faults") ?? false,
        };
        options.RejectUnknown();
        return parsed;
    }

    public void RequireTextColumns(string[] names)
    {
        if (TextColumns?.Except(names).FirstOrDefault() is { } absent)
        {
            throw new InputException(
                $"'text_columns' names '{absent}', which is not a column.{InputException.Suggestion(absent, names)}"
            );
        }
    }

    // A shell passes '\t' on as two characters.
    private static char? ReadSeparator(OptionReader options) =>
        options.Text("separator") switch
        {
            null => null,
            "\t" or @"\t" or "tab" => '\t',
            " " or "space" => ' ',
            [(',' or ';' or '|') and char mark] => mark,
            string other => throw new InputException(
                $"'separator' must be one of ',', ';', '|', 'tab' or 'space', not '{other}'."
            ),
        };

    private static JsonArray AsTexts(JsonElement codes)
    {
        JsonElement[] items = codes.ValueKind == JsonValueKind.Array ? [.. codes.EnumerateArray()] : [codes];
        return Array.TrueForAll(items, item => item.ValueKind is JsonValueKind.String or JsonValueKind.Number)
            ? [.. items.Select(item => (JsonNode)item.ToString())]
            : throw new InputException("'na_values' must be a list of texts or numbers.");
    }
}
