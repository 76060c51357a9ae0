using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;

namespace MixedLasso.Tests;

public class StrayCellsTests
{
    [Theory]
    [InlineData("1.5|2.5|<1|3.5|4.5", "'<1' in row 3")]
    [InlineData("1*9|2*9|3*9|<1", "'<1' in row 28")]
    [InlineData("3.27|<3.2*36|4.1|5.6|3.9", "'<3.2' in row 2")]
    [InlineData("3.27|BLQ*20|ND*9|<LOD*9|>100*4|4.1|5.6", "'BLQ' in row 2")]
    [InlineData("3.27|<0.31*5|<0.27*5|<0.4*5|<0.5*5|4.1|5.6", "'<0.31' in row 2")]
    [InlineData("3.27|negative*30|4.1|5.6|7.7", "'negative' in row 2")]
    [InlineData("0*20|1*20|l", "'l' in row 41")]
    [InlineData("1*9|2*9|3*9|?*9", "'?' in row 28")]
    [InlineData("1*9|2*9|3*9|refused*9", "'refused' in row 28")]
    [InlineData("1*9|2*9|3*9|3+*2", "'3+' in row 28")]
    [InlineData("10*9|20*9|40*9|<10*9", "'<10' in row 28")]
    [InlineData("1,5|2,5|3,25|4.5", "'4.5' in row 4")]
    public void NumbersWithStrayCellsAreRefused(string cells, string message) => Assert.Contains(message, Fault(cells));

    [Theory]
    [InlineData("<18*9|18-64*9|>65*9")]
    [InlineData("1*20|2*9|3+")]
    [InlineData("0*20|1*9|2*9|3-5*4|>5*2")]
    [InlineData("0*5|1-9*9|10-19*9|20+*9")]
    [InlineData("placebo*9|10*9|20*9|40*9")]
    [InlineData("1*9|2*9|3a*4|3b*4|4*9")]
    [InlineData("inf*9|sup*2|L4")]
    [InlineData("A1|A2|A3|B1|7")]
    [InlineData("1|2|3.5")]
    public void CategoriesAreLeftAlone(string cells) => Assert.Null(Fault(cells));

    // "a*3|b" stands for a, a, a, b.
    private static string? Fault(string cells)
    {
        string[] expanded =
        [
            .. cells
                .Split('|')
                .Select(run => run.Split('*'))
                .SelectMany(run => Enumerable.Repeat(run[0], run.Length > 1 ? int.Parse(run[1], null) : 1)),
        ];
        return StrayCells.Fault("x", FactorColumn.FromText(expanded), row => $"in row {row + 1}", "make it a factor");
    }
}
