using MixedLasso.Data.Checks;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Unicode;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class DataCheckTests
{
    private static readonly double[] Pressures = [.. Enumerable.Range(0, 60).Select(i => 100 + 1.3 * i)];

    private static double? CodeIn(params IEnumerable<double> values)
    {
        Table table = Check.TableOf(("a", values.ToArray()));
        return SuspectCodes.Find(ColumnScan.Of(table, ["a"], Workers.Serial)[0], RowSelection.All(table).Rows)?.Code;
    }

    private static IEnumerable<double> Repeated(params double[] values) =>
        Enumerable.Repeat(values, 20).SelectMany(run => run);

    [Theory]
    [InlineData(-999)]
    [InlineData(-9)]
    [InlineData(-1)]
    [InlineData(999)]
    [InlineData(998)]
    [InlineData(999.9)]
    [InlineData(8888)]
    [InlineData(-32768)]
    [InlineData(1e6)]
    public void AFarRepeatedCodeIsFoundWhereverItLies(double code)
    {
        for (int row = 0; row <= Pressures.Length; row++)
            Assert.Equal(code, CodeIn([.. Pressures[..row], code, code, .. Pressures[row..]]));
        Assert.Equal(code, CodeIn([code, double.NaN, .. Pressures, code]));
    }

    [Fact]
    public void CodesAreFoundAmongFewValuesAndBesideOtherCodes()
    {
        Assert.Equal(9, CodeIn(Repeated(0, 1, 2, 9)));
        Assert.Equal(99, CodeIn(Repeated(1, 2, 3, 4, 5, 98, 99)));
        Assert.Equal(-999, CodeIn([-999, -999, -999, .. Pressures, 999, 999]));
    }

    [Theory]
    [InlineData(true, "y ~ x", "gaussian", "variance", "~ site")]
    [InlineData(false, "y ~ x", "gaussian", "variance", "~ factor(site)")]
    [InlineData(true, "y ~ x", "poisson", "hurdle", "~ site")]
    [InlineData(false, "y ~ x", "poisson", "hurdle", "~ factor(site)")]
    [InlineData(true, "Surv(x) ~ y + site", "cox", "hurdle", null)]
    [InlineData(false, "Surv(x) ~ y + strata(site)", "cox", "hurdle", null)]
    public void ACodeIsSuspectOnlyAsANumber(bool warns, string formula, string family, string option, string? side)
    {
        Table table = Check.TableOf(
            ("y", Repeated(0, 1, 3, 2).Take(60).ToArray()),
            ("x", Pressures),
            ("site", Repeated(1, 2, 999).ToArray())
        );
        Dictionary<string, object?> options = new() { ["lambda"] = 0, [option] = side };
        if (family != "gaussian")
            options["family"] = family;
        string[] warnings = Check
            .Fit(table, formula, options, family == "gaussian" ? "em_lasso" : "glmm_lasso")
            .Names("warnings");
        Assert.Equal(warns, warnings.Any(warning => warning.StartsWith("The value 999", StringComparison.Ordinal)));
    }

    [Fact]
    public void OrdinaryColumnsHaveNoCode()
    {
        IEnumerable<double>[] columns =
        [
            [.. Repeated(0), .. Pressures],
            Repeated(0, 999),
            Repeated(-1, 0, 1),
            Repeated(0, 1, 10, 100, 1000),
            Repeated(-30, 0, 1, 2, 3),
            Repeated(0, 1, 2, 5, 9),
            Repeated(95, 96, 97, 98, 99),
            Pressures.Select(value => Math.Min(999, 7 * value)),
            Pressures.Select(value => Math.Max(-99, -value + 40)),
            Enumerable.Range(0, 50).Select(i => Math.Round(Math.Exp(i / 5.0))).SelectMany(value => Repeated(value)),
            [.. Pressures, 5000],
        ];
        Assert.All(columns, column => Assert.Null(CodeIn(column)));
    }

    [Theory]
    [InlineData("\u00E9", "e\u0301")]
    [InlineData("\u212B", "A\u030A")]
    [InlineData("\u1EC7", "e\u0323\u0302")]
    [InlineData("\u00EA\u0323", "e\u0323\u0302")]
    [InlineData("\uD55C\uAC00", "\u1112\u1161\u11AB\u1100\u1161")]
    [InlineData("\u304C\U0001F600", "\u304B\u3099\U0001F600")]
    [InlineData("m\u00B2", "m\u00B2")]
    public void TextIsDecomposedWithoutIcu(string text, string expected) =>
        Assert.Equal(expected, UnicodeForms.Decomposed(text));

    [Fact]
    public void AModelThatHoldsBothFormsKeepsThemApart()
    {
        var given = new FactorColumn([0, 1], ["e\u0301", "\u00E9"]);
        Assert.Equal([1, 0], LevelMatching.Positions(given, ["\u00E9", "e\u0301"], false));
        Assert.Equal([0, 0], LevelMatching.Positions(given, ["\u00E9"], false));
    }

    [Fact]
    public void NeighbouringLabelsAreNotMatched()
    {
        Assert.Equal([-1, -1, 1], LevelMatching.Positions(new([], ["1.10", "02", "2.0"]), ["1.1", "2"], false));
        var close = new FactorColumn([], ["16777217", "0.100000001"]);
        Assert.Equal([-1, -1], LevelMatching.Positions(close, ["16777216", "0.1"], true));
    }

    [Theory]
    [InlineData(false, "AA", "Aa", "aa")]
    [InlineData(false, "1 12", "11 2")]
    [InlineData(true, "\u00C9t\u00E9", "e\u0301t\u00E9")]
    [InlineData(true, "high dose", "high\u00A0dose")]
    [InlineData(true, "a", "a ")]
    public void LabelsThatDifferInCaseOrSpacesAreListed(bool listed, params string[] labels) =>
        Assert.Equal(listed, LabelChecks.NearDuplicates("a", FactorColumn.FromText(labels)) is not null);

    [Theory]
    [InlineData(true, "DE", "FR", "ZA")]
    [InlineData(false, "AA", "AG", "GG")]
    [InlineData(false, "NO", "YES")]
    [InlineData(false, "F", "M")]
    [InlineData(false, "placebo", "drug")]
    public void NaMayBeALabelOnlyAmongCodesOfPlaces(bool doubted, params string[] labels) =>
        Assert.Equal(doubted, LabelChecks.MissingMayBeLabel("a", FactorColumn.FromText(labels), 2) is not null);
}
