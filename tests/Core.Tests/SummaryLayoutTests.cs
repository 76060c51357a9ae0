using MixedLasso.Summaries;

namespace MixedLasso.Tests;

public class SummaryLayoutTests
{
    private static readonly SummaryValues Bare = new()
    {
        Title = "A model",
        Formula = "y ~ x",
        Rows = 12,
        Coefficients = new(100, "coef()"),
    };

    private static readonly SummaryValues Whole = Bare with
    {
        Groups = [("id", 4), ("site", 2)],
        Description = "Kept 1.",
        Likelihood = new(-10.456, 3.14159, 27.2, 28.7, IsReml: true),
        Variances = 2,
        Rho = ("Serial correlation", 0.5),
        Theta = 2,
        Vectors = [("Weights", new(103, ".weights")), ("Others", new(103, null))],
        InferenceNote = "Errors ignore the selection.",
        Notes = ["A note."],
    };

    [Fact]
    public void AFullSummaryHasEverySectionInOrder() =>
        Assert.Equal(
            [
                "A model|Formula: y ~ x|Data: 12 rows, 4 groups of id, 2 groups of site|Kept 1.",
                "REML log-likelihood -10.46 on 3.142 df, AIC 27.20, BIC 28.70",
                "Variances|2|Serial correlation: rho = 0.5|Negative binomial size: theta = 2",
                "Fixed effects|100",
                "Weights|100|... and 3 more: see .weights.",
                "Others|100",
                "Errors ignore the selection.|A note.",
            ],
            SummaryLayout.Full(Whole).Select(Flatten)
        );

    [Fact]
    public void ABriefOneHasFewerRowsAndNoInference() =>
        Assert.Equal(
            ["Fixed effects|30|... and 70 more: see coef().", "A note."],
            SummaryLayout.Brief(Whole with { Vectors = [] })[1..].Select(Flatten)
        );

    [Fact]
    public void EmptySectionsAreLeftOut() =>
        Assert.Equal(
            ["A model|Formula: y ~ x|Data: 12 rows", "Fixed effects|100"],
            SummaryLayout.Full(Bare).Select(Flatten)
        );

    [Theory]
    [InlineData(300, "")]
    [InlineData(301, " ...")]
    public void ALongFormulaIsCutBetweenCharacters(int length, string ending)
    {
        static string Letters(int count) => string.Concat(Enumerable.Repeat("\U0001D465", count));
        SummarySection heading = SummaryLayout.Full(Bare with { Formula = Letters(length) })[0];
        Assert.Equal($"Formula: {Letters(300)}{ending}", heading.Paragraphs[1]);
    }

    private static string Flatten(SummarySection section)
    {
        object?[] parts =
        [
            section.Title,
            section.Table?.Rows,
            section.Table?.More,
            .. section.Lines.Select(line => $"{line.Text}{line.Value}"),
            .. section.Paragraphs,
        ];
        return string.Join('|', parts.OfType<object>());
    }
}
