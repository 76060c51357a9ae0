using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Selection;

namespace MixedLasso.Tests;

public class SelectionTests
{
    [Theory]
    [InlineData("a", "")]
    [InlineData("a:b", "a b")]
    [InlineData("b:a:t", "a b t a:b t:a")]
    [InlineData("I(t^3)", "t I(t^2)")]
    [InlineData("a:I(t^2)", "a t I(t^2) t:a")]
    [InlineData("I(log(t)^2)", "log(t)")]
    [InlineData("I(a+t^2)", "")]
    [InlineData("I(t^0.5)", "")]
    [InlineData("`a:b`:t", "t `a:b`")]
    [InlineData("cut(a,1:3):b", "b")]
    [InlineData("I((t - 5)^2)", "t")]
    [InlineData("t:I(a - mean(a))", "a t")]
    [InlineData("chr1:100:A:G", "")]
    public void ATermKnowsItsMargins(string term, string margins)
    {
        string[] names = ["(Intercept)", "a", "b", "t", "a:b", "I(t^2)", "t:a", "log(t)", "`a:b`", term];
        int[][] found = TermMargins.Of([.. names.Select((name, j) => new Term(name, j, 1))]);
        Assert.Equal(margins, string.Join(' ', found[^1].Select(margin => names[margin])));
    }

    [Theory]
    [InlineData("poly(t, 2)1|poly(t, 2)2|g|poly(t, 2):g", "|0||0 1 2")]
    [InlineData("poly(t, 2)1|poly(t, 2)2|z|poly(t, 2)1:z|poly(t, 2)2:z", "|0||0 2|0 1 2 3")]
    [InlineData("polym(a, b, degree = 2)1.0|polym(a, b, degree = 2)0.1|polym(a, b, degree = 2)1.1", "||0 1")]
    [InlineData("a::ns(t, 2)1|a::ns(t, 2)2|bs(u)1|a::ns(t, 2)1:z|a::ns(t, 2)2:z", "1|0||0 1 4|0 1 3")]
    [InlineData("1:100:A:G|1:100:G:A|log(t)1|log(t)2", "|||")]
    public void PolynomialsEnterByDegreeAndSplinesWhole(string names, string margins)
    {
        int[][] found = TermMargins.Of([.. names.Split('|').Select((name, j) => new Term(name, j, 1))]);
        Assert.Equal(margins, string.Join('|', found.Select(term => string.Join(' ', term))));
    }

    [Theory]
    [InlineData(new[] { 9, 5.5, double.NaN, 5, 5, 7 }, 3, 1)]
    [InlineData(new[] { double.NaN, 6.1, 5 }, 2, 2)]
    [InlineData(new[] { double.NaN, double.NegativeInfinity }, -1, -1)]
    public void RulesChooseAmongTheScoredCandidates(double[] scores, int best, int withinOneError)
    {
        Candidate[] candidates = Array.ConvertAll(scores, score => new Candidate(null!, score) { Error = 1 });
        Assert.Equal(best, TuningRule.Best(candidates));
        Assert.Equal(withinOneError, TuningRule.WithinOneError(candidates));
    }
}
