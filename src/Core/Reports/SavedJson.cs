using System.Text.Json;
using MixedLasso.Fitted;

namespace MixedLasso.Reports;

/// <summary>What every saved form shares: a format version, and one error for any damage.</summary>
internal static class SavedJson
{
    public static T Read<T>(ReadOnlyMemory<byte> utf8, Func<JsonElement, T> read)
    {
        try
        {
            // The version is read first, because a newer layout may not parse as this one.
            using JsonDocument document = JsonDocument.Parse(utf8);
            RequireDistinctKeys(document.RootElement);
            return document.RootElement.GetProperty("format_version").GetInt32() switch
            {
                > Predictor.CurrentVersion and var version => throw new InputException(
                    $"This model has format version {version}, from a newer mixedlasso. Upgrade to open it."
                ),
                < 1 => throw new JsonException("Format versions start at 1."),
                _ => read(document.RootElement),
            };
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"This is not a saved mixedlasso model, or it is damaged. {error.Message}");
        }
    }

    // The parser's own check seeds its hash through OpenSSL, and aborts the process where that is absent.
    private static void RequireDistinctKeys(JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.Array)
        {
            foreach (JsonElement item in element.EnumerateArray())
                RequireDistinctKeys(item);
        }
        else if (element.ValueKind == JsonValueKind.Object)
        {
            HashSet<string> keys = [];
            foreach (JsonProperty entry in element.EnumerateObject())
            {
                if (!keys.Add(entry.Name))
                    throw new JsonException($"The key '{entry.Name}' is given twice.");
                RequireDistinctKeys(entry.Value);
            }
        }
    }
}
