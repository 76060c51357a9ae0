using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class FormulaTests
{
    private static readonly Table Data = Check.TableOf(
        ("y", new double[] { 1, 3, 2, 5, 4, 7 }),
        ("a", new double[] { 1, 2, 3, 4, 5, 7 }),
        ("b c", new double[] { 2, 1, 2, 1, 3, 9 }),
        ("f", new[] { "u", "v", "w", "u", "v", "w" }),
        ("id", new double[] { 1, 1, 1, 2, 2, 2 })
    );

    [Theory]
    [InlineData("y ~ . + (1 | id)", "(Intercept),a,b c,fv,fw")]
    [InlineData("y ~ . - f - 1 + offset(a) + (1 | id)", "b c")]
    [InlineData("log(y) ~ a * `b c`", "(Intercept),a,b c,a:b c")]
    [InlineData("y ~ 0 + a + f", "a,fu,fv,fw")]
    [InlineData("y ~ I(a**2) + sqrt(a+1) + factor(id)", "(Intercept),I(a^2),sqrt(a + 1),factor(id)2")]
    [InlineData("y ~ (a + id)^2 + -1", "a,id,a:id")]
    public void ColumnsAreNamedAsInR(string formula, string names) =>
        Assert.Equal(names.Split(','), Build(formula).Names);

    [Theory]
    [InlineData("y ~ (a | id)", "2")]
    [InlineData("y ~ (a || id)", "1,1")]
    [InlineData("y ~ (1 | id) + (0 + a + `b c` | id)", "1,2")]
    [InlineData("y ~ 1 | id", "1")]
    [InlineData("y ~ 1 + a || id", "1,1")]
    [InlineData("y ~ a | id", "2")]
    [InlineData("y ~ a + us(1 + f | id)", "3")]
    [InlineData("y ~ diag(1 + f | id)", "1,1,1")]
    [InlineData("y ~ diag(0 + f | id, hom = FALSE) + (0 + a + `b c` | id)", "1,1,1,2")]
    public void RandomTermsFormBlocks(string formula, string sizes) =>
        Assert.Equal(sizes, string.Join(',', Assert.Single(Build(formula).Random).Blocks.Select(block => block.Size)));

    [Fact]
    public void NestingGivesTwoFactors() =>
        Assert.Equal(
            [("id", 2), ("id:f", 6)],
            Build("y ~ (1 | id/f)").Random.Select(random => (random.Clusters.Name, random.Clusters.Count))
        );

    [Theory]
    [InlineData("~ a", "needs a response")]
    [InlineData("y ~ a +", "character 8")]
    [InlineData("y ~ a + 1 | id", "needs brackets")]
    [InlineData("y ~ 1 | id + a", "needs brackets")]
    [InlineData("y ~ cs(1 + a | id)", "cs() is not supported")]
    [InlineData("y ~ ar1(0 + f | id)", "ar1() is not supported")]
    [InlineData("y ~ diag(a | id, hom = TRUE)", "only hom = FALSE")]
    [InlineData("y ~ diag(a)", "takes a random term")]
    [InlineData("y ~ a:diag(1 | id)", "can only be added")]
    [InlineData("y ~ a^2", "I(a^2)")]
    [InlineData("y ~ system(a)", "'system()' is not one of")]
    [InlineData("y ~ a:(1 | id)", "can only be added")]
    [InlineData("y ~ . - idd", "Did you mean 'id'?")]
    [InlineData("y ~ y + a", "also on the right")]
    [InlineData("y ~ `a", "never closed")]
    [InlineData("y ~ (1 | id) + (a | id)", "given twice")]
    [InlineData("y ~ log(f)", "'f' must be numeric")]
    public void MistakesAreNamed(string formula, string message) => Check.Refused(message, () => Build(formula));

    [Theory]
    [InlineData("f:a", "a:f")]
    [InlineData(" a : f ", "a:f")]
    [InlineData("fv:a", "a:f")]
    [InlineData("I(a ** 2)", "I(a^2)")]
    [InlineData("log(a+1):`b c`", "b c:log(a + 1)")]
    [InlineData("`b c`", "b c")]
    [InlineData("f * a", "f,a,a:f")]
    public void AnOptionNamesTermsAsWritten(string name, string terms)
    {
        Design design = Build("y ~ a * f + I(a^2) + `b c` + `b c`:log(a + 1)");
        int[] found = new DesignNames(design, "unpenalized").Terms(name);
        Assert.Equal(terms.Split(','), found.Select(term => design.Terms[term].Name));
    }

    [Theory]
    [InlineData("bc")]
    [InlineData("a:id")]
    [InlineData("a + (1 | id)")]
    [InlineData("1")]
    [InlineData(".")]
    public void AnOptionNamesOnlyTermsOfTheModel(string name) =>
        Check.Refused("not a term", () => new DesignNames(Build("y ~ a + `b c`"), "unpenalized").Terms(name));

    [Fact]
    public void DepthIsLimitedAndLengthIsNot()
    {
        Check.Refused("nested more than", () => Build($"y ~ {new string('(', 100_000)}a"));
        Check.Refused("nested more than", () => Build($"y ~ I({string.Join('+', Enumerable.Repeat('a', 100_000))})"));
        Assert.Equal(2, Build($"y ~ {string.Join('+', Enumerable.Repeat('a', 100_000))}").Names.Length);
    }

    private static Design Build(string formula) =>
        DesignBuilder.Build(Data, new DesignRequest(formula), Workers.Serial);
}
