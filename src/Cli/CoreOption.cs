using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using MixedLasso.Reports;

namespace MixedLasso.Cli;

/// <summary>
/// A flag that stands for the Core option of the same name. Core checks the value and holds the default.
/// </summary>
internal sealed partial class CoreOption : Option<string>
{
    private readonly Func<string, JsonNode> convert;

    private CoreOption(string name, string value, string description, Func<string, JsonNode> convert)
        : base(Flag(name))
    {
        Key = name;
        HelpName = value;
        Description = description;
        this.convert = convert;
    }

    private string Key { get; }

    public static CoreOption Text(string name, string value, string description) =>
        new(name, value, description, text => text);

    /// <summary>A number, a word, or a list of numbers.</summary>
    public static CoreOption Value(string name, string value, string description) =>
        new(name, value, description, text =>
            text.Contains(',') ? new JsonArray([.. Items(text).Select(Scalar)]) : Scalar(text)
        );

    /// <summary>True or false. The flag alone means true.</summary>
    public static CoreOption Switch(string name, string description)
    {
        CoreOption option = Value(name, "true|false", description);
        option.Arity = ArgumentArity.ZeroOrOne;
        option.CustomParser = result => result.Tokens is [var given] ? given.Value : "true";
        return option;
    }

    public static CoreOption Names(string name, string description) =>
        new(name, "a,b", description, text => Result.List(Items(text)));

    /// <summary>Numbers in order, or as name=number.</summary>
    public static CoreOption Named(string name, string description) =>
        new(name, "a=1,b=2", description, text =>
            text.Contains('=') ? Pairs(name, text, "number", Scalar) : new JsonArray([.. Items(text).Select(Scalar)])
        );

    /// <summary>One path, or several as name=path.</summary>
    public static CoreOption Files(string name, string value, string description) =>
        new(name, value, description, text =>
            text.Contains('=') && !File.Exists(text) ? Pairs(name, text, "file", path => path) : text
        );

    /// <summary>The options among <paramref name="options"/> that were given.</summary>
    public static JsonObject Given(ParseResult parsed, IEnumerable<CoreOption> options) =>
        new(
            options
                .Where(option => parsed.GetValue(option) is not null)
                .Select(option => KeyValuePair.Create(option.Key, (JsonNode?)option.convert(parsed.GetValue(option)!)))
        );

    /// <summary>Spells the options that a message advises as flags. Other quoted names may be the data's own.</summary>
    public static string WithFlags(string message) =>
        Advised()
            .Replace(message, match => Flag(match.Groups[1].Value))
            .Replace("set --random to false", "use --population")
            .Replace("tune = \"cv\"", "--tune cv");

    private static string Flag(string name) => "--" + name.Replace('_', '-');

    // A comma inside brackets belongs to a term, as in poly(t, 2).
    private static string[] Items(string text)
    {
        List<string> items = [];
        foreach (string piece in text.Split(','))
        {
            if (items is [.., var last] && last.AsSpan().Count('(') > last.AsSpan().Count(')'))
                items[^1] = $"{last},{piece}";
            else
                items.Add(piece);
        }
        return [.. items.Select(item => item.Trim())];
    }

    private static JsonNode Scalar(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number)
            ? number
        : bool.TryParse(text, out bool flag) ? flag
        : text is "inf" ? "Inf"
        : text;

    private static JsonObject Pairs(string name, string text, string kind, Func<string, JsonNode> convert)
    {
        JsonObject pairs = [];
        foreach (string item in Items(text))
        {
            int sign = item.LastIndexOf('=');
            if (sign < 0 || !pairs.TryAdd(item[..sign], convert(item[(sign + 1)..])))
                throw new InputException($"{Flag(name)} takes name={kind} once for each name, not '{item}'.");
        }
        return pairs;
    }

    [GeneratedRegex(@"(?<=\b(?:[Ss]et|Raise|Lower|needs|column in|Unknown option|'id' and) )'([a-z0-9_]+)'")]
    private static partial Regex Advised();
}
