using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

public class SummaryRowTests
{
    // The sums are 21.43, 1291.2 and 11, and the means 3.5717, 215.2 and 1.8333.
    private const string Rows = """
        id,x,y,visit
        a,1.62,130.4,1
        a,3.27,335.1,2
        b,2.56,133.6,1
        b,6.01,251.9,2
        c,4.57,128.3,2
        c,3.40,311.9,3

        """;

    [Theory]
    [InlineData("Total,21.43,1291.2,11", "Line 8 ('Total') holds the sums of the rows above it, in 'x', 'y', 'visit'")]
    [InlineData("Grand total,,1291,", "Line 8 ('Grand total') holds the sums")]
    [InlineData("Total,21.44,1291.1,6", "in 'x', 'y'.")]
    [InlineData("Mean,3.6,215.2,2", "('Mean') holds the means")]
    [InlineData("Keskiarvo,3.572,215.2,1.833", "('Keskiarvo') holds the means")]
    [InlineData("合計,21.43,1291.2,", "('合計') holds the sums")]
    [InlineData("\n,21.43,1291.2,11", "Line 9 holds the sums")]
    [InlineData("N,6,6,6\nMean,3.57,215.2,1.83\nSD,1.5,96.1,0.75", "Line 9 ('Mean')")]
    [InlineData("Total,21.43,1291.2,11\nSource: the clinic,,,", "Line 8 ('Total')")]
    public void SummariesAreRefused(string foot, string message)
    {
        Check.Refused(message, () => CsvTests.Read(Rows + foot));
        string numbered = Rows.Replace("a,", "1,").Replace("b,", "2,").Replace("c,", "3,");
        Check.Refused(message, () => CsvTests.Read(numbered + foot));
    }

    [Theory]
    [InlineData(Rows + "Total,2.2,140.5,2")]
    [InlineData(Rows + "d,3.57,140.5,2")]
    [InlineData(Rows + "c,3.5717,215.2,2")]
    [InlineData("x,z,y\n-1,-1,5.1\n1,-1,6.3\n-1,1,7.2\n1,1,9.4\n0,0,7")]
    [InlineData("id,x,y\na,0,1\na,1,0\nb,1,1\nb,0,0\nc,2,2")]
    [InlineData("id,x,y\na,0,0\na,0,0\nb,0,0\nb,0,0\nc,0,0")]
    public void ObservationsAreKept(string text) =>
        Assert.Equal(text.Count('\n'), CsvTests.Read(text).Rows);

    [Fact]
    public void AGrandTotalIsFoundBelowSubtotals()
    {
        string block = Rows[(Rows.IndexOf('\n') + 1)..] + "Total,21.43,1291.2,11\n";
        Check.Refused("Line 16 ('All')", () => CsvTests.Read($"id,x,y,visit\n{block}{block}All,42.86,2582.4,22"));
    }

    [Fact]
    public void TotalsAreFoundUnderTheLastOfManyColumns()
    {
        var table = new Table(5);
        for (int column = 0; column < 50; column++)
            table.Add($"x{column}", new NumericColumn(new[] { 1, 2, 3, 4, double.NaN }));
        table.Add("y", new NumericColumn(new[] { 130.4, 135.1, 133.6, 128.3, 527.4 }));
        table.Add("id", FactorColumn.FromText(["a", "a", "b", "b", "Sum"]));
        Assert.Equal(4, SummaryRow.Find(table, table.Names)?.Row);
    }

    [Fact]
    public void RandomTablesRaiseNoAlarm()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 10_000; trial++)
        {
            var table = new Table(random.Next(6, 40));
            IEnumerable<int> rows = Enumerable.Range(0, table.Rows);
            table.Add("id", FactorColumn.FromText([.. rows.Select(row => $"s{row / 3}")]));
            for (int column = random.Next(1, 5); column > 0; column--)
            {
                (double power, double shift, int decimals) = (random.Next(1, 6), random.Next(-3, 2), random.Next(3));
                double Draw(int _) => Math.Round(shift + 6 * Math.Pow(random.NextDouble(), power), decimals);
                table.Add($"x{column}", new NumericColumn(rows.Select(Draw).ToArray()));
            }
            Assert.Null(SummaryRow.Find(table, table.Names));
        }
    }
}
