using System.Text;
using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

public class CsvTests
{
    private const string Clean = "name,größe\nAé,1.5\nB,NA\nC,1200.25\n";

    [Theory]
    [InlineData(Clean)]
    [InlineData("name,größe\r\nAé,1.5\r\nB,\r\nC,1200.25")]
    [InlineData("name,größe\rAé,1.5\rB,.\rC,1200.25\r")]
    [InlineData("name;größe\nAé;1,5\nB;#N/A\nC;1.200,25\n")]
    [InlineData("name\tgröße\nAé\t1,5\nB\tNA\nC\t1200,25\n")]
    [InlineData("\"name\" , größe \n \"Aé\", 1.5 \n\nB,NA\n,\nC,\"1,200.25\"\n")]
    [InlineData("A study\n\nname,größe\nAé,1.5\nB,NA\nC,1200.25\n")]
    [InlineData("A study,,\nname,größe,\nAé,1.5,\nB,NA,\nC,1200.25,\n")]
    [InlineData("\"\",name,größe\n1,Aé,1.5\n2,B,NA\n3,C,1200.25\n")]
    [InlineData("name,größe\n1,Aé,1.5\n2,B,NA\n3,C,1200.25\n")]
    [InlineData(",,A study,\n,,name,größe\n,,Aé,1.5\n,,B,NA\n,,C,1200.25\n")]
    [InlineData("name größe\nAé 1.5\nB NA\nC 1200.25\n")]
    [InlineData("name größe\nAé 1.5\nB \nC 1200.25\n")]
    [InlineData(" name größe\n0 Aé 1.5\n1 B \n2 C 1200.25\n")]
    [InlineData("  name    größe \r\n    Aé      1.5\r\n\r\n     B  \t    NA\r\n     C  1200.25  ")]
    [InlineData("\"name\" \"größe\"\n\"1\" \"Aé\" 1,5\n\"2\" \"B\" NA\n\"3\" \"C\" 1200,25\n")]
    [InlineData("# A study of 3 sizes\nname größe\nAé 1.5\nB NA\nC 1200.25\n")]
    [InlineData("Our first study\nname , größe\nAé , 1.5\nB , NA\nC , 1200.25\n")]
    [InlineData("Our study\nname; größe\nAé; 1,5\nB; NA\nC; 1200,25\n")]
    public void LayoutsReadAlike(string text) => AssertClean(Read(text));

    [Fact]
    public void EncodingsReadAlike()
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1];
        foreach (Encoding encoding in encodings)
        {
            AssertClean(CsvTable.Read([.. encoding.Preamble, .. encoding.GetBytes(Clean)], new()));
            AssertClean(CsvTable.Read(encoding.GetBytes(Clean), new()));
        }
        Check.Refused("not UTF-8", () => CsvTable.Read([.. Encoding.UTF8.GetBytes(Clean), 0xE9], new()));
    }

    [Theory]
    [InlineData("a,x\n1,1.5\n2,2.5\n3,2.5o\n", "'2.5o' on line 4")]
    [InlineData("a;x\n1;1.234\n2;2.345\n", "Set 'decimal'")]
    [InlineData("a,x\n1,\"1,234\"\n2,\"2,345\"\n", "Set 'decimal'")]
    [InlineData("a,x\n1,01/02/2024\n2,03/02/2024\n", "Set 'day_first'")]
    [InlineData("a;b;x\n1.5;1.5;1,5\n2.5;2.5;2,5\n", "decimal mark is not the file's")]
    [InlineData("x\n1 kg\n2 kg\n3 kg\n4 kg\n5 kg\n6 kg\n7 kg\n8 kg\n9 kg\n10 kg\n11.5 kg\n", "with a unit")]
    [InlineData("a,x\n1,2\n3\n4,5\n", "Line 3 has 1 cells")]
    [InlineData("a,x\n1,\"2\n3,4\n", "quote")]
    [InlineData("x,x\n1,2\n", "more than one column")]
    [InlineData("1,2\n3,4\n", "needs a header")]
    [InlineData("", "empty")]
    [InlineData("a x\nb 1\nc d 2\ne 3\n", "Line 3 has 3 cells")]
    [InlineData("a  b  x\n1  2  3\n4     6\n7  8  9\n", "Line 3 has 2 cells")]
    [InlineData("id t x\n1 2024-01-02 10:00 3\n1 2024-01-03 11:00 4\n", "Quote text with spaces")]
    [InlineData("a,x\n1,<3\n2,<3\n3,<3\n4,<3\n5,3.5\n6,4.1\n7,8\n", "'<3' on line 2")]
    [InlineData("a,x\n1,low\n2,#REF!\n3,high\n", "'#REF!' on line 3, a formula's error")]
    public void DoubtsAreErrors(string text, string message) => Check.Refused(message, () => _ = Read(text)["x"]);

    [Fact]
    public void OptionsSettleDoubts()
    {
        Assert.Equal([1234, 2345], Read("a;x\n1;1.234\n2;2.345\n", new(DecimalMark: ',')).Numbers("x"));
        Assert.Equal([31, 33], Read("a,x\n1,01/02/1970\n2,03/02/1970\n", new(DayFirst: true)).Numbers("x"));
        Assert.IsType<FactorColumn>(Read("a,x\n1,1\n2,2\n3,2b\n", new(TextColumns: ["x"]))["x"]);
    }

    [Theory]
    [InlineData("\\\\t", '\t')]
    [InlineData("\\t", '\t')]
    [InlineData("tab", '\t')]
    [InlineData(" ", ' ')]
    [InlineData("space", ' ')]
    public void SeparatorsHaveNames(string name, char separator) =>
        Assert.Equal(separator, CsvOptions.Parse($$"""{"separator": "{{name}}"}""").Separator);

    [Fact]
    public void SpacesInQuotesOrInASingleColumnDoNotSeparate()
    {
        Table table = Read("\"the name\"   x\n\"a  \"\"b\"\" c\"   1\nd   2\n");
        Assert.Equal(["a  \"b\" c", "d"], Texts(table["the name"]));
        Assert.Equal(["full name"], Read("full name\nAnn Lee\nBo Ek\n").Names);
    }

    [Theory]
    [InlineData("-999")]
    [InlineData("[\"-999.00\", \"refused\"]")]
    public void GivenCodesMatchByValueAndReplaceTheUsualOnesInText(string codes)
    {
        Table table = Read(
            "region;x;y;day\nNA;-999;1,5;NA\nEU;NA;-999,0;1970-01-02\n;3;-9990;\n-999;4;.;1970-01-04\n",
            CsvOptions.Parse($$"""{"na_values": {{codes}}}""")
        );
        Assert.Equal(["NA", "EU", null, null], Texts(table["region"]));
        Assert.Equal([double.NaN, double.NaN, 3, 4], table.Numbers("x"));
        Assert.Equal([1.5, double.NaN, -9990, double.NaN], table.Numbers("y"));
        Assert.Equal([double.NaN, 1, double.NaN, 3], table.Numbers("day"));
        Assert.Null(Texts(table["x"].Spelling!.Value)[0]);
    }

    [Fact]
    public void GivenCodesReachPlainNumbersAndText()
    {
        Table table = Read("x,y,z\n-999.0,ND,NA\n2.5,1,NA\n", new(NaValues: ["-999", "ND"]));
        Assert.Equal([double.NaN, 2.5], table.Numbers("x"));
        Assert.Equal([double.NaN, 1], table.Numbers("y"));
        Assert.Equal(["NA", "NA"], Texts(table["z"]));
        Check.Refused("texts or numbers", () => CsvOptions.Parse("""{"na_values": [true]}"""));
    }

    [Fact]
    public void LeadingZerosAreNoted()
    {
        Table table = Read("a,b,c\n10,\"1,000\",0\n07,08,0.5\n09,1,0e1\n");
        IEnumerable<string?> examples = table.Names.Select(name => ((NumericColumn)table[name]).PaddedExample);
        Assert.Equal("07,08,", string.Join(',', examples));
    }

    [Fact]
    public void LongIdsStayDistinct() =>
        Assert.Equal(
            [1, 0],
            Assert.IsType<FactorColumn>(Read("x,y\n9007199254740993,1\n9007199254740992,2\n")["x"]).Codes
        );

    internal static List<string?> Texts(Column column) =>
        column is FactorColumn text ? [.. text.Codes.Select(code => text.Levels.ElementAtOrDefault(code))] : [];

    internal static Table Read(string text, CsvOptions? options = null) =>
        CsvTable.Read(Encoding.UTF8.GetBytes(text), options ?? new());

    private static void AssertClean(Table table)
    {
        Assert.Equal(["name", "größe"], table.Names);
        Assert.Equal(["Aé", "B", "C"], Assert.IsType<FactorColumn>(table["name"]).Levels);
        Assert.Equal([1.5, double.NaN, 1200.25], table.Numbers("größe"));
    }
}
