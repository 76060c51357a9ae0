using System.Globalization;
using System.Xml;

namespace MixedLasso.Data.Workbooks;

/// <summary>A sheet by its name, or by its number from 1. Digits that are no sheet's name are a number.</summary>
internal sealed record SheetChoice(string? Name, int? Number);

/// <summary>
/// Finds the sheet to read in an .xlsx file. ExcelDataReader is not used, because it turns the text 01/02/2024 in a
/// cell formatted as a date into 2 January without a sign, and shows an uncalculated formula as empty.
/// </summary>
internal static class Workbook
{
    public static Sheet Read(byte[] bytes, SheetChoice? choice)
    {
        try
        {
            using var package = new Package(bytes);
            return Read(package, choice);
        }
        catch (Exception error)
            when (error is InvalidDataException or IOException or XmlException or FormatException or OverflowException)
        {
            throw new InputException("The workbook is damaged or cut short. Copy or save it again.");
        }
    }

    private static Sheet Read(Package package, SheetChoice? choice)
    {
        string main = MainPart(package);
        Relationship[] related = package.Relationships(main);
        ILookup<string, Relationship> byId = related.ToLookup(relationship => relationship.Id);
        List<(string Name, string Part)> sheets = [];
        bool from1904 = false;
        foreach (XmlReader element in package.Elements(main))
        {
            from1904 |= element.LocalName == "workbookPr" && element["date1904"] is "1" or "true";
            if (element.LocalName == "sheet" && element["name"] is { } tab)
                sheets.Add((CellText.Unescape(tab), byId[RelationshipId(element)].FirstOrDefault()?.Part ?? ""));
        }
        (string name, string part) = choice is null ? OnlySheet(package, sheets) : sheets[Position(sheets, choice)];

        IEnumerable<XmlReader> Part(string kind) =>
            Array.Find(related, relationship => relationship.Kind == kind) is { } found && package.Contains(found.Part)
                ? package.Elements(found.Part)
                : [];
        var cells = new CellText(Part("sharedStrings"), new NumberFormats(Part("styles"), from1904));
        return Sheet.Read(name, package.Elements(part), cells);
    }

    private static string MainPart(Package package)
    {
        string? main = Array.Find(package.Relationships(""), found => found.Kind == "officeDocument")?.Part;
        if (
            main?.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) == true
            && package.Elements(main).Take(1).Any(root => root.LocalName == "workbook")
        )
        {
            return main;
        }
        throw new InputException(
            main is not null || package.Contains("content.xml")
                ? "The file is a document, but not an .xlsx workbook. Save it as .xlsx or CSV."
                : "The file is a zip archive. Unpack it first. Of packed files, only gzip is read."
        );
    }

    // The attribute's namespace differs between the two editions of the standard.
    private static string RelationshipId(XmlReader sheet)
    {
        while (sheet.MoveToNextAttribute())
        {
            if (sheet.LocalName == "id")
                return sheet.Value;
        }
        return "";
    }

    private static (string Name, string Part) OnlySheet(Package package, List<(string Name, string Part)> sheets)
    {
        // A macro's sheet has no part.
        bool HasCells(string part) => part != "" && package.Elements(part).Any(tag => tag.LocalName is "v" or "is");
        return (sheets.Count == 1 ? sheets : sheets.FindAll(sheet => HasCells(sheet.Part))) switch
        {
            [] => throw new InputException("The workbook is empty."),
            [var only] => only,
            var filled => throw new InputException(
                $"The workbook has data in the sheets {InputException.List(filled.Select(sheet => sheet.Name))}. "
                    + "Set 'sheet' to one of them."
            ),
        };
    }

    private static int Position(List<(string Name, string Part)> sheets, SheetChoice choice)
    {
        string[] names = [.. sheets.Select(sheet => sheet.Name)];
        int named = Array.FindIndex(names, name => name.Equals(choice.Name, StringComparison.OrdinalIgnoreCase));
        if (named >= 0)
            return named;
        int number = int.TryParse(choice.Name, CultureInfo.InvariantCulture, out int digits)
            ? digits
            : choice.Number ?? 0;
        return number >= 1 && number <= names.Length
            ? number - 1
            : throw new InputException(
                $"The workbook has no sheet {(choice.Name is null ? $"{number}" : $"'{choice.Name}'")}. "
                    + $"Its sheets, numbered from 1, are {InputException.List(names)}."
            );
    }
}
