using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml;

namespace MixedLasso.Data.Workbooks;

/// <summary>Spells a cell's value as a text file would. Text is never interpreted here, whatever its format.</summary>
internal sealed partial class CellText(IEnumerable<XmlReader> sharedStrings, NumberFormats formats)
{
    private readonly string[] shared =
    [
        .. sharedStrings.Where(element => element.LocalName == "si").Select(item => Content(item).Value ?? ""),
    ];

    /// <summary>Restores the characters that XML cannot hold, which are written as _x000D_.</summary>
    public static string Unescape(string text) =>
        text.Contains("_x", StringComparison.Ordinal)
            ? Escape().Replace(text, match => $"{(char)Convert.ToUInt16(match.Groups[1].Value, 16)}")
            : text;

    /// <summary>Reads a cell's element. The text is null for a formula that has no saved result.</summary>
    public (string? Text, bool IsNumber) Read(XmlReader cell)
    {
        string? type = cell["t"];
        string? style = cell["s"];
        (string? value, bool hasFormula) = Content(cell);
        if (string.IsNullOrEmpty(value))
            return (hasFormula && (value is null || type != "str") ? null : "", false);
        return type switch
        {
            null or "n" => formats.Spell(value, style is null ? 0 : Index(style)),
            "d" => NumberFormats.SpellIsoTime(value),
            "s" => (shared.ElementAtOrDefault(Index(value)) ?? throw new InvalidDataException(), false),
            "b" => (value is "1" or "true" ? "TRUE" : "FALSE", false),
            _ => (value, false),
        };
    }

    private static int Index(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    /// <summary>The value or the runs of text in an element, without the phonetic guides of Japanese text.</summary>
    private static (string? Value, bool HasFormula) Content(XmlReader reader)
    {
        if (reader.IsEmptyElement)
            return (null, false);
        StringBuilder? value = null;
        bool hasFormula = false;
        bool inValue = false;
        bool inGuide = false;
        int depth = reader.Depth;
        while (reader.Read() && reader.Depth > depth)
        {
            if (reader.NodeType is XmlNodeType.Element or XmlNodeType.EndElement)
            {
                bool opens = reader.NodeType == XmlNodeType.Element && !reader.IsEmptyElement;
                hasFormula |= reader.LocalName == "f";
                inGuide = reader.LocalName == "rPh" ? opens : inGuide;
                inValue = opens && !inGuide && reader.LocalName is "v" or "t";
                value ??= reader.LocalName is "v" or "t" ? new() : null;
            }
            else if (inValue && reader.NodeType is not (XmlNodeType.Comment or XmlNodeType.ProcessingInstruction))
            {
                value!.Append(reader.Value);
            }
        }
        return (value is null ? null : Unescape(value.ToString()).Trim(), hasFormula);
    }

    [GeneratedRegex("_x([0-9A-Fa-f]{4})_")]
    private static partial Regex Escape();
}
