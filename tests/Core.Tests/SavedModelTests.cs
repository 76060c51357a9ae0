using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

public class SavedModelTests
{
    private static readonly string Version1 = File.ReadAllText(
        Path.Combine(Check.Root, "tests/saved/v1/predictor.json")
    );

    private static readonly Table NewData = Check.TableOf(
        ("dose mg", new[] { 1, Math.E, 1 }),
        ("arm", new[] { "a", "b", "b" }),
        ("o", new[] { 0.5, 0, 0 }),
        ("t", new double[] { 2, 3, 1 }),
        ("id", new[] { "1e+05", "7", "new" })
    );

    [Fact]
    public void Version1PredictsAsItAlwaysDid() =>
        Check.Close([1 + 0.5 - 0.1 - 0.02, 1 + 2 + 3 + 0.1 + 0.03, 1 + 3], Predict(Version1), 1e-14);

    [Fact]
    public void PredictionsOfTheTrainingRowsAreTheFittedValues()
    {
        Table table = new RandomProblem(1, 20, 4).Table;
        Result fit = Check.Fit(table, "y ~ f * t + I(x0^2 / 2) + offset(o) + (1 + t | id)", new { lambda = 0 });
        Check.Close(
            fit.Arrays["fitted"],
            Engine.Predict((string)fit.Report["predictor"]!, table, "").Arrays["prediction"],
            1e-10
        );
    }

    [Theory]
    [InlineData("\"format_version\": 1", "\"format_version\": 999", "newer mixedlasso")]
    [InlineData("[3]", "[3, 4]", "damaged")]
    [InlineData("\"offsets\"", "\"other\"", "damaged")]
    [InlineData("[0.1, -0.1]", "null", "damaged")]
    [InlineData("{", "[", "damaged")]
    public void DamageIsRefused(string from, string to, string message) =>
        Check.Refused(message, () => Predict(Version1.Replace(from, to)));

    private static double[] Predict(string predictor) => Engine.Predict(predictor, NewData, "").Arrays["prediction"];
}
