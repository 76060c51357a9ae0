using System.IO.Compression;
using System.Text;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

public class WorkbookTests
{
    internal const string EveryKind = """
        <sheetData>
        <row r="1"><c r="B1" t="inlineStr"><is><t>A study</t></is></c></row>
        <row r="3"><c r="B3" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="str"><v>day</v></c>
          <c t="str"><v>flag</v></c><c t="str"><v>site</v></c><c r="H3" s="1"/></row>
        <row><c r="B4" t="s"><v>2</v></c><c s="3"><v>0.30000000000000004</v></c><c s="1"><v>25570</v></c>
          <c t="b"><v>1</v></c><c s="4"><v>7</v></c></row>
        <row r="6"><c r="C6"><f>1+1</f><v>1.234</v></c><c s="2"><v>25571.5</v></c><c t="b"><v>0</v></c></row>
        <row><c r="B7" t="str"><f>""</f><v/></c><c t="e"><v>#N/A</v></c><c t="d"><v>1970-01-05T00:00:00</v></c></row>
        </sheetData><mergeCells><mergeCell ref="B1:D1"/><mergeCell ref="B4:B6"/></mergeCells>
        """;

    [Fact]
    public void CellsKeepTheirMeaning()
    {
        Table table = Read(EveryKind);
        Assert.Equal(["id", "x", "day", "flag", "site"], table.Names);
        Assert.Equal(["a, \"b\" &\nc", "a, \"b\" &\nc", null], CsvTests.Texts(table["id"]));
        Assert.Equal([0.1 + 0.2, 1.234, double.NaN], table.Numbers("x"));
        Assert.Equal([1, 2.5, 4], table.Numbers("day"));
        Assert.True(Assert.IsType<NumericColumn>(table["day"]).IsDate);
        Assert.Equal(["TRUE", "FALSE", null], CsvTests.Texts(table["flag"]));
        Assert.Equal(["007", null, null], CsvTests.Texts(table["site"].Spelling!.Value));
        Assert.Equal("007", Assert.IsType<NumericColumn>(table["site"]).PaddedExample);
    }

    [Fact]
    public void DatesMayCountFrom1904()
    {
        Dictionary<string, string> parts = Parts(Column("<c s='1'><v>24108</v></c>"));
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].Replace("<sheets>", "<workbookPr date1904='1'/><sheets>");
        Assert.Equal([1], CsvTable.Read(Zip(parts), new()).Numbers("x"));
    }

    [Theory]
    [InlineData("<c t='d'><v>1970-01-02T11:59:59.99999979045242400</v></c>", 1.5)]
    [InlineData("<c t='d'><v>06:00:00.00000000000154875</v></c>", 0.25)]
    [InlineData("<c t='d'><v>PT30H0M0.000S</v></c>", 1.25)]
    [InlineData("<c r='a2'><v>3</v></c>", 3)]
    [InlineData("<c r='0'><v>3</v></c>", 3)]
    public void OtherProgramsSpellingsAreRead(string cell, double value) =>
        Assert.Equal([value], Read(Column(cell)).Numbers("x"));

    [Fact]
    public void TheDecimalMarkConcernsOnlyText()
    {
        string sheet = Column("<c><v>1.234</v></c>", "<c t='str'><v>2,345</v></c>");
        Check.Refused("Set 'decimal'", () => _ = Read(sheet)["x"]);
        Assert.Equal([1.234, 2.345], Read(sheet, new(DecimalMark: ',')).Numbers("x"));
        Assert.Equal([1.234, 2345], Read(sheet, new(DecimalMark: '.')).Numbers("x"));
        Assert.Equal([1.234, 2.5], Read(sheet.Replace("2,345", "2,5")).Numbers("x"));
    }

    [Theory]
    [InlineData("<c r='A9' t='e'><v>#DIV/0!</v></c>", "'#DIV/0!' in row 9 of sheet 'One'")]
    [InlineData("<c s='1' t='str'><v>01/02/2024</v></c>", "Set 'day_first'")]
    [InlineData("<c><f>1+1</f><v></v></c>", "Cell A2 of sheet 'One' has a formula that was never calculated")]
    [InlineData("<c><v>1</v></c><c r='XFD1048576'><v>1</v></c>", "Column XFD has values but no name")]
    [InlineData("<c t='s'><v>9</v></c>", "damaged")]
    [InlineData("<c r='A1'><v>9</v></c>", "damaged")]
    public void FaultsNameTheirPlace(string cell, string message) =>
        Check.Refused(message, () => _ = Read(Column(cell))["x"]);

    [Fact]
    public void SeveralSheetsNeedAChoice()
    {
        (string one, string two) = (Column("<c><v>1</v></c>"), Column("<c><v>2</v></c>"));
        byte[] both = Zip(Parts(one, two));
        double[] Chosen(string sheet) => CsvTable.Read(both, CsvOptions.Parse($"{{\"sheet\": {sheet}}}")).Numbers("x");
        Check.Refused("sheets 'One', '1'. Set 'sheet'", () => Chosen("null"));
        Assert.Equal([[1], [1], [2], [2], [2]], "1 \"One\" 2 \"2\" \"1\"".Split(' ').Select(Chosen));
        Check.Refused("no sheet 3", () => Chosen("3"));
        Check.Refused("no sheet 'Two'", () => Chosen("\"Two\""));
        Assert.Equal([2], CsvTable.Read(Zip(Parts("<sheetData/>", two)), new()).Numbers("x"));
        Check.Refused("not a workbook", () => CsvTests.Read("x\n1\n", new(Sheet: new(null, 1))));
    }

    [Fact]
    public void DamageAndFalseSizesAreRefused()
    {
        byte[] whole = Zip(Parts(Column("<c><v>12345</v></c>")));
        Check.Refused("cut short", () => CsvTable.Read(whole[..^30], new()));
        byte[] changed = [.. whole];
        changed[changed.AsSpan().IndexOf("12345"u8)]++;
        Check.Refused("damaged", () => CsvTable.Read(changed, new()));

        // The directory at the end gives a part's size 22 bytes before its name.
        foreach ((int size, string message) in new[] { (20, "damaged"), (9_999, "damaged"), (1 << 30, "unpacks") })
        {
            byte[] lying = [.. whole];
            BitConverter.TryWriteBytes(lying.AsSpan(lying.AsSpan().LastIndexOf("xl/one.xml"u8) - 22), size);
            Check.Refused(message, () => CsvTable.Read(lying, new()));
        }
    }

    [Fact]
    public void ASmallFileCannotFillMemory()
    {
        string[] cells = [.. Enumerable.Repeat("<c t='s'><v>2</v></c>", 2_000)];
        Check.Refused("far from the table", () => Read(Column([.. cells, "<c r='XFD1048576'><v>1</v></c>"])));
        Dictionary<string, string> parts = Parts(Column(cells));
        parts["xl/text.xml"] = parts["xl/text.xml"].Replace("&amp;", new string('a', 100_000));
        Check.Refused("unpacks to more", () => CsvTable.Read(Zip(parts), new()));
        parts["xl/text.xml"] = "<!DOCTYPE sst [<!ENTITY a 'text'>]><sst><si><t>&a;</t></si></sst>";
        Check.Refused("damaged", () => CsvTable.Read(Zip(parts), new()));
    }

    [Fact]
    public void OtherFormatsAreNamed()
    {
        byte[] office = [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1];
        Check.Refused("such as .xls", () => CsvTable.Read(office, new()));
        Check.Refused(
            "encrypted",
            () => CsvTable.Read([.. office, .. Encoding.Unicode.GetBytes("EncryptedPackage")], new())
        );
        Check.Refused("zip archive", () => CsvTable.Read(Zip(new() { ["a.csv"] = "x\n1\n" }), new()));
        Check.Refused("not an .xlsx", () => CsvTable.Read(Zip(new() { ["content.xml"] = "<a/>" }), new()));
    }

    internal static Dictionary<string, string> Parts(string first, string second = "") =>
        new()
        {
            ["_rels/.rels"] = "<all><Relationship Type='x/officeDocument' Target='xl/workbook.xml'/></all>",
            ["xl/_rels/workbook.xml.rels"] = """
                <all><Relationship Id="b" Target="/xl/two.xml"/><Relationship Id="a" Target="one.xml"/>
                <Relationship Type="x/sharedStrings" Target="text.xml"/>
                <Relationship Type="x/styles" Target="styles.xml"/></all>
                """,
            ["xl/workbook.xml"] = """
                <workbook xmlns:r="r"><sheets><sheet name="One" r:id="a"/><sheet name="1" r:id="b"/></sheets></workbook>
                """,
            ["xl/text.xml"] = """
                <sst><si><r><t>i</t></r> <r><t>d</t></r><rPh><t>guide</t></rPh></si><si><t>x</t></si>
                <si><t>a, "b" &amp;_x000A_c</t></si></sst>
                """,
            ["xl/styles.xml"] = """
                <styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]d/m/yy\ h:mm"/>
                <numFmt numFmtId="165" formatCode="[Red]0.0&quot; days&quot;"/><numFmt numFmtId="166" formatCode="000"/>
                </numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/>
                <xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs></styleSheet>
                """,
            ["xl/one.xml"] = $"<worksheet>{first}</worksheet>",
            ["xl/two.xml"] = $"<worksheet>{second}</worksheet>",
        };

    internal static byte[] Zip(Dictionary<string, string> parts)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, string text) in parts)
            {
                ZipArchiveEntry entry = archive.CreateEntry(name, CompressionLevel.NoCompression);
                entry.LastWriteTime = new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using Stream part = entry.Open();
                part.Write(Encoding.UTF8.GetBytes(text));
            }
        }
        return bytes.ToArray();
    }

    /// <summary>A sheet with the name x above these cells.</summary>
    private static string Column(params string[] cells) =>
        $"<sheetData><row><c t='s'><v>1</v></c></row><row>{string.Join("</row><row>", cells)}</row></sheetData>";

    private static Table Read(string sheet, CsvOptions? options = null) =>
        CsvTable.Read(Zip(Parts(sheet)), options ?? new());
}
