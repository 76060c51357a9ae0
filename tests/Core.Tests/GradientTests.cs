using MixedLasso.Data;
using MixedLasso.Families;
using MixedLasso.Models.Crossed;
using MixedLasso.Models.Generalized;
using MixedLasso.Models.Glmm;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

/// <summary>The scores of each likelihood against central differences of its value, away from the optimum.</summary>
public class GradientTests
{
    private const string OneFactor = "y ~ x + (1 + x | id)",
        Crossed = "y ~ x + (1 + x | id) + (1 | item)";

    public static IEnumerable<object[]> FamiliesAndLinks =>
        [
            .. ((string[])["gaussian", "binomial", "poisson", "Gamma", "negative_binomial"]).SelectMany(family =>
                Read(family, null).Family.Links.Select(link => new object[] { family, link })
            ),
        ];

    [Theory]
    [MemberData(nameof(FamiliesAndLinks))]
    public void OneFactorByLaplaceAndQuadrature(string family, string link)
    {
        GeneralizedData data = Data(OneFactor, family, link);
        foreach (IntegralSettings settings in (IntegralSettings[])[new(1), new(4), new(3, PerSubject: true)])
            AssertScoresAreGradient(new MarginalLikelihood(data, settings, Workers.Serial), data);
    }

    [Theory]
    [MemberData(nameof(FamiliesAndLinks))]
    public void CrossedFactorsByLaplace(string family, string link)
    {
        GeneralizedData data = Data(Crossed, family, link);
        AssertScoresAreGradient(new CrossedLaplace(data, Workers.Serial), data);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void CrossedNormalLikelihoods(bool serial, bool restricted)
    {
        GeneralizedData data = Data(Crossed, "gaussian", "identity", serial ? "t" : null);
        var model = new CrossedNormal(
            data,
            new CrossedDesign(data, Workers.Serial),
            serial ? new Covariance.SerialCorrelation(data.Layout, data.Design) : null,
            Workers.Serial
        )
        {
            Restricted = restricted ? data.Columns.Columns : [],
        };

        // The restricted likelihood does not depend on the coefficients, and nothing reads its row scores.
        AssertScoresAreGradient(model, data, withRows: !restricted);
    }

    private static void AssertScoresAreGradient(IGeneralizedModel model, GeneralizedData data, bool withRows = true)
    {
        const double Step = 1e-5;
        var random = new Random(2);
        double centre = data.Link.Of(data.MeanResponse);
        double[] linear = [.. data.Response.Select(_ => centre * (0.9 + 0.2 * random.NextDouble()))];
        foreach (ref double parameter in model.Nuisance.AsSpan())
            parameter = 0.05 + 0.1 * random.NextDouble();
        Assert.True(model.Evaluate(linear));
        double scale = model.ScoreScale;
        (double[] rowScores, double[] nuisanceScores) = ([.. model.RowScores], [.. model.NuisanceScores]);

        double Slope(double[] values, int index)
        {
            double origin = values[index];
            double At(double value)
            {
                values[index] = value;
                Assert.True(model.Evaluate(linear));
                return model.LogLikelihood;
            }
            double slope = (At(origin + Step) - At(origin - Step)) / (2 * Step);
            values[index] = origin;
            return slope;
        }
        void Compare(double slope, double score, string what) =>
            Check.Close(slope, score / scale, 1e-5 * Math.Max(1, Math.Abs(slope)), what);
        Assert.NotEmpty(nuisanceScores);
        foreach ((int i, double score) in nuisanceScores.Index())
            Compare(Slope(model.Nuisance, i), score * model.Divisor, $"parameter {i}");
        for (int row = 0; withRows && row < linear.Length; row++)
            Compare(Slope(linear, row), rowScores[row], $"row {row}");
    }

    private static (Family Family, Link Link) Read(string family, string? link) =>
        Family.Read(
            new OptionReader(System.Text.Json.JsonSerializer.Serialize(new { family, link })),
            withNegativeBinomial: true
        );

    private static GeneralizedData Data(string formula, string family, string link, string? time = null)
    {
        var problem = new RandomProblem(seed: 1, subjects: 12, columns: 2);
        var random = new Random(1);
        double Response() =>
            family switch
            {
                "binomial" => random.NextDouble() < 0.25 ? 1 : 0,
                "poisson" or "negative_binomial" => random.Next(2, 14),
                _ => 2 + 3 * random.NextDouble(),
            };
        Table table = Check.TableOf(
            ("id", problem.Table.Numbers("id")),
            ("item", problem.Level.Select(level => (double)level).ToArray()),
            ("x", problem.Table.Numbers("x0")),
            ("t", problem.Time),
            ("w", problem.Weights),
            ("y", problem.Time.Select(_ => Response()).ToArray())
        );
        var request = new DesignRequest(formula)
        {
            Weights = "w",
            Time = time,
            Id = time is null ? null : "id",
        };
        (Family distribution, Link function) = Read(family, link);
        Design design = DesignBuilder.Build(table, request, Workers.Serial);
        return new GeneralizedData(design, distribution, function, Scaling.Columns, true, Workers.Serial);
    }
}
