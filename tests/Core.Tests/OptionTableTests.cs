using System.Text.Json.Nodes;
using MixedLasso.Hosting;
using MixedLasso.Options;

namespace MixedLasso.Tests;

public class OptionTableTests
{
    public static TheoryData<string> Models => [.. ModelNames.AllModels];

    [Fact]
    public void EveryModelHasAnEstimator() => Assert.Equal(ModelNames.AllModels, EstimatorCatalog.All.Keys);

    [Fact]
    public void NoModelHasTwoRowsOfOneOption()
    {
        (string, string)[] pairs = [.. OptionTable.All.SelectMany(row => row.Models.Select(name => (row.Name, name)))];
        Assert.Equal(pairs.Distinct(), pairs);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void AModelReadsExactlyTheOptionsListedForIt(string model)
    {
        foreach (string? method in (string?[])[null, .. ModelNames.ResamplingMethods])
        {
            if (method == ModelNames.SplitInference && EstimatorCatalog.All[model].Split.Refusal is not null)
                continue;
            OptionReader reader = Call(model, new() { ["resample"] = method });
            _ = new FitRequest(reader);
            IEnumerable<OptionRow> listed = OptionTable.All.Where(row =>
                row.Models.Contains(model) || row.Models.Contains(method)
            );
            Assert.Equal(
                listed.Select(row => row.Name).Distinct().Order(),
                OptionTable.All.Select(row => row.Name).Distinct().Where(reader.WasRead).Order()
            );
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void AValueOfTheWrongTypeIsRefusedByName(string model)
    {
        foreach (OptionRow row in OptionTable.All.Where(row => row.Models.Contains(model)))
        {
            OptionReader reader = Call(model, new() { [row.Name] = row.Type == OptionType.Flag ? 1 : true });
            InputException error = Assert.Throws<InputException>(() => new FitRequest(reader));
            Assert.Contains($"'{row.Name}' must be", error.Message);
        }
    }

    [Fact]
    public void AnotherModelsOptionIsRefusedWithThatModelsName() =>
        Check.Refused("Unknown option 'corstr'. It applies only to pgee, gsmm.", () =>
            Check.Fit(Check.TableOf(("y", new[] { 1.0, 2, 4 })), "y ~ 1", new { corstr = "ar1" })
        );

    // With the options that some models require. The normal family would hand glmm_lasso's options to em_lasso.
    private static OptionReader Call(string model, JsonObject changes) =>
        new OptionReader(
            $$"""{"model": "{{model}}", "formula": "y ~ x", "id": "id", "time": "t", "family": "binomial"}"""
        ).With(changes);
}
