using System.Text.Json;
using System.Text.Json.Nodes;

namespace MixedLasso;

/// <summary>
/// Reads a JSON object of options. An absent or null option takes its default, a single value stands
/// for a list of one, and <see cref="RejectUnknown"/> refuses whatever nobody asked for.
/// </summary>
internal sealed class OptionReader
{
    private readonly Dictionary<string, JsonElement> given = [];
    private readonly HashSet<string> known = [];

    public OptionReader(string json)
    {
        try
        {
            JsonElement root = JsonElement.Parse(string.IsNullOrWhiteSpace(json) ? "{}" : json);

            // Half of a surrogate pair would otherwise fail only where its text is first read.
            if (json.Contains("\\ud", StringComparison.OrdinalIgnoreCase))
            {
                using var writer = new Utf8JsonWriter(Stream.Null);
                root.WriteTo(writer);
            }
            foreach (JsonProperty option in root.EnumerateObject())
            {
                if (!given.TryAdd(option.Name, option.Value))
                    throw new InputException($"The option '{option.Name}' is given twice.");
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new InputException($"The options are not a JSON object: {error.Message}");
        }
    }

    public static InputException Missing(string name) => new($"The option '{name}' is required.");

    /// <summary>These options with some replaced. A null value removes one.</summary>
    public OptionReader With(JsonObject changes)
    {
        var changed = new OptionReader(changes.ToJsonString());
        foreach ((string name, JsonElement value) in given)
            changed.given.TryAdd(name, value);
        return changed;
    }

    /// <summary>The value as it was given, for an option with a shape of its own.</summary>
    public JsonElement? Find(string name)
    {
        known.Add(name);
        return given.TryGetValue(name, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;
    }

    public bool Has(string name) =>
        given.GetValueOrDefault(name).ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    /// <summary>Whether anything has asked for an option, given or not.</summary>
    public bool WasRead(string name) => known.Contains(name);

    public bool IsText(string name) => given.GetValueOrDefault(name).ValueKind == JsonValueKind.String;

    /// <summary>
    /// Numbers in a list, or in an object by name. JSON has no infinity, so the text "Inf" stands for it.
    /// </summary>
    public NamedValues? Named(string name, Func<double, bool> valid, string wanted)
    {
        double Read(JsonElement item) =>
            item.ValueKind == JsonValueKind.String && item.ValueEquals("Inf") && valid(double.PositiveInfinity)
                ? double.PositiveInfinity
                : AsNumber(name, item, valid, wanted);
        return Find(name) switch
        {
            null => null,
            { ValueKind: JsonValueKind.Object } named => new NamedValues(
                name,
                [.. named.EnumerateObject().Select(item => item.Name)],
                [.. named.EnumerateObject().Select(item => Read(item.Value))]
            ),
            _ => new NamedValues(name, null, Array.ConvertAll(Items(name)!, Read)),
        };
    }

    public string? Text(string name) => Find(name) is { } value ? AsText(name, value, "text") : null;

    public string[]? Texts(string name) => Items(name)?.Select(item => AsText(name, item, "a list of names")).ToArray();

    public string? Choice(string name, params string[] choices)
    {
        string? choice = Text(name);
        if (choice is null || choices.Contains(choice))
            return choice;
        throw new InputException(
            $"'{name}' must be one of {string.Join(", ", choices.Select(known => $"'{known}'"))}, "
                + $"not '{choice}'.{InputException.Suggestion(choice, choices)}"
        );
    }

    public bool? Flag(string name) =>
        Find(name) switch
        {
            null => null,
            { ValueKind: JsonValueKind.True or JsonValueKind.False } value => value.GetBoolean(),
            { } value => throw Invalid(name, value, "true or false"),
        };

    /// <summary>
    /// A finite number that passes <paramref name="valid"/>, which <paramref name="wanted"/> describes.
    /// </summary>
    public double? Number(string name, Func<double, bool> valid, string wanted) =>
        Find(name) is { } value ? AsNumber(name, value, valid, wanted) : null;

    public double[]? Numbers(string name, Func<double, bool> valid, string wanted) =>
        Items(name)?.Select(item => AsNumber(name, item, valid, wanted)).ToArray();

    public int? Count(string name, int least, int most = int.MaxValue) =>
        (int?)Number(
            name,
            value => double.IsInteger(value) && value >= least && value <= most,
            most == int.MaxValue ? $"a whole number of at least {least}" : $"a whole number from {least} to {most}"
        );

    /// <param name="explain">May give a sentence about a name, in place of a guess at what was meant.</param>
    public void RejectUnknown(Func<string, string?>? explain = null)
    {
        if (given.Keys.FirstOrDefault(name => !known.Contains(name)) is not { } unknown)
            return;
        string advice = explain?.Invoke(unknown) is { } said ? " " + said : InputException.Suggestion(unknown, known);
        throw new InputException($"Unknown option '{unknown}'.{advice}");
    }

    private static string AsText(string name, JsonElement value, string wanted)
    {
        try
        {
            return value.GetString() ?? throw Invalid(name, value, wanted);
        }
        catch (InvalidOperationException)
        {
            throw Invalid(name, value, wanted);
        }
    }

    private static double AsNumber(string name, JsonElement value, Func<double, bool> valid, string wanted) =>
        value.ValueKind == JsonValueKind.Number
        && value.TryGetDouble(out double number)
        && double.IsFinite(number)
        && valid(number)
            ? number
            : throw Invalid(name, value, wanted);

    private static InputException Invalid(string name, JsonElement value, string wanted)
    {
        // R sends 17 digits, so that its 0.1 would be shown as 0.10000000000000001.
        string text =
            value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) && double.IsFinite(number)
                ? $"{number}"
                : value.GetRawText();
        return new($"'{name}' must be {wanted}, not {(text.Length > 40 ? text[..40] + "..." : text)}.");
    }

    private JsonElement[]? Items(string name) =>
        Find(name) switch
        {
            null => null,
            { ValueKind: JsonValueKind.Array } list => [.. list.EnumerateArray()],
            { } single => [single],
        };
}
