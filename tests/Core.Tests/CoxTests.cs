using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Models.Cox;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Responses;
using MixedLasso.Responses.Survival;

namespace MixedLasso.Tests;

/// <summary>The derivatives of the Cox model. R's tests compare its values with coxph and a dense formula.</summary>
public class CoxTests
{
    private const string Late = "Surv(start, tied, status)";

    [Theory]
    [InlineData("Surv(stop, status) ~ x", null)]
    [InlineData($"{Late} ~ x + strata(stratum)", null)]
    [InlineData("Surv(tied, status) ~ x + (1 + x | id)", SolverChoice.Exact)]
    [InlineData("Surv(tied, status) ~ x + (1 + x | id)", SolverChoice.Iterative)]
    [InlineData($"{Late} ~ x + strata(stratum) + (1 | item)", SolverChoice.Exact)]
    [InlineData($"{Late} ~ x + strata(stratum) + (1 | item)", SolverChoice.Iterative)]
    [InlineData($"{Late} ~ x + strata(stratum) + (1 + x | id) + (1 | item)", SolverChoice.Exact)]
    [InlineData($"{Late} ~ x + strata(stratum) + (1 + x | id) + (1 | item)", SolverChoice.Iterative)]
    public void ScoresAreTheGradient(string formula, string? solver)
    {
        Design design = Build(formula) with { Solver = new(solver) };
        var family = new ResponseChoice(ResponseCatalog.Named("cox"), Link.Named("log"));
        var data = new GeneralizedData(design, family, Scaling.Columns, true, Workers.Serial);
        Scores.AssertGradient(CoxLikelihood.Of(data, Workers.Serial), design.Rows, centre: 5);
    }

    [Theory]
    [InlineData("Surv(stop, status) ~ x + strata(stratum)", 1e-12)]
    [InlineData("Surv(tied, status) ~ x", 0.05)]
    [InlineData($"{Late} ~ x + strata(stratum)", 0.05)]
    public void TheRootGivesTheInformation(string formula, double share)
    {
        Design design = Build(formula);
        var sets = new RiskSets(design.FollowUp!, design.Response.Span, design.Weights);
        double[] column = design.Matrix.Read(1).ToArray();
        var point = PartialLikelihood.At(sets, column);
        var root = new InformationRoot(sets);
        var whitened = new double[root.Length];
        var product = new double[column.Length];
        root.At(point)(column, whitened);
        point.MultiplyByInformation(column, product);
        Check.Close(1, Kernels.SumOfSquares(whitened) / Kernels.Dot(column, product), share);

        root.At(point)(Array.ConvertAll(design.FollowUp!.Strata, stratum => stratum + 0.1), whitened);
        Assert.All(whitened, entry => Assert.Equal(0, entry));
    }

    [Theory]
    [InlineData("Surv(event = status) ~ x", "write Surv(time, status)")]
    [InlineData("Surv(start, stop, status, x) ~ x", "write Surv(time, status)")]
    [InlineData("Surv(stop, status, type = 1) ~ x", "write Surv(time, status)")]
    [InlineData("Surv(stop, status) ~ x:strata(stratum)", "For an effect in each stratum")]
    [InlineData("Surv(stop, status) ~ x + cluster(id)", "cluster() is not supported")]
    [InlineData("stop ~ x + strata(stratum)", "strata() needs a response of Surv()")]
    public void AWrongFormulaIsRefused(string formula, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Build(formula)).Message, StringComparison.Ordinal);

    [Fact]
    public void ArgumentsAreMatchedByName() =>
        Assert.Equal("Surv(start, stop, status)", Build("Surv(event = status, start, stop) ~ x").ResponseName);

    private static Design Build(string formula)
    {
        const int Rows = 150;
        var random = new Random(1);
        double[] Draw(Func<double, double> of) => [.. Enumerable.Range(0, Rows).Select(_ => of(random.NextDouble()))];
        double[] stops = Draw(u => 10 * u);
        Table table = Check.TableOf(
            ("stop", stops),
            ("tied", Array.ConvertAll(stops, Math.Ceiling)),
            ("start", Array.ConvertAll(stops, stop => Math.Floor(stop * random.NextDouble()))),
            ("status", Draw(u => u < 0.7 ? 1 : 0)),
            ("x", Draw(u => 3 + 2 * u)),
            ("w", Draw(u => 0.5 + u)),
            ("id", Draw(u => Math.Floor(40 * u))),
            ("item", Draw(u => Math.Floor(5 * u))),
            ("stratum", Draw(u => Math.Floor(3 * u)))
        );
        return DesignBuilder.Build(table, new(formula) { Weights = "w", IsSurvival = true }, Workers.Serial);
    }
}
