using MixedLasso.Data;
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
    [InlineData("y ~ a | id", "needs brackets")]
    [InlineData("y ~ a^2", "I(a^2)")]
    [InlineData("y ~ system(a)", "'system()' is not one of")]
    [InlineData("y ~ a:(1 | id)", "can only be added")]
    [InlineData("y ~ . - idd", "Did you mean 'id'?")]
    [InlineData("y ~ y + a", "also on the right")]
    [InlineData("y ~ `a", "never closed")]
    [InlineData("y ~ (1 | id) + (a | id)", "given twice")]
    [InlineData("y ~ log(f)", "'f' must be numeric")]
    public void MistakesAreNamed(string formula, string message) => Check.Refused(message, () => Build(formula));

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
