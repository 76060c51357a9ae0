using System.Text;
using MixedLasso.Data;
using MixedLasso.Data.Csv;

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
    public void DoubtsAreErrors(string text, string message) => Check.Refused(message, () => _ = Read(text)["x"]);

    [Fact]
    public void OptionsSettleDoubts()
    {
        Assert.Equal([1234, 2345], Read("a;x\n1;1.234\n2;2.345\n", new(DecimalMark: ',')).Numbers("x"));
        Assert.Equal([31, 33], Read("a,x\n1,01/02/1970\n2,03/02/1970\n", new(DayFirst: true)).Numbers("x"));
        Assert.IsType<FactorColumn>(Read("a,x\n1,1\n2,2\n3,2b\n", new(TextColumns: ["x"]))["x"]);
    }

    [Fact]
    public void LongIdsStayDistinct() =>
        Assert.Equal(
            [1, 0],
            Assert.IsType<FactorColumn>(Read("x,y\n9007199254740993,1\n9007199254740992,2\n")["x"]).Codes
        );

    private static Table Read(string text, CsvOptions? options = null) =>
        CsvTable.Read(Encoding.UTF8.GetBytes(text), options ?? new());

    private static void AssertClean(Table table)
    {
        Assert.Equal(["name", "größe"], table.Names);
        Assert.Equal(["Aé", "B", "C"], Assert.IsType<FactorColumn>(table["name"]).Levels);
        Assert.Equal([1.5, double.NaN, 1200.25], table.Numbers("größe"));
    }
}
