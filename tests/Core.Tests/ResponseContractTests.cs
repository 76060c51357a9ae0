using System.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Models.Glmm;
using MixedLasso.Models.Gsmm;
using MixedLasso.Models.Marginal;
using MixedLasso.Models.Scoring;
using MixedLasso.Numerics;
using MixedLasso.Options;
using MixedLasso.Reports;
using MixedLasso.Responses;
using MixedLasso.Selection;

namespace MixedLasso.Tests;

/// <summary>
/// What every response in the catalog must do under each of its links. Its own draws supply the data.
/// </summary>
public class ResponseContractTests
{
    private const double Step = Scores.Step;
    private const string OneFactor = "y ~ x + (1 + x | id)",
        Crossed = "y ~ x + (1 + x | id) + (1 | item)";

    public static IEnumerable<object[]> Listed => Pairs(OfSingleRows);

    public static IEnumerable<object[]> All => Pairs(Kinds);

    // Survival times have tests of their own.
    private static ResponseKind[] OfSingleRows => Array.FindAll(ResponseCatalog.All, kind => !kind.IsSurvival);

    private static ResponseKind[] Kinds =>
        [
            .. OfSingleRows,
            NormalWithLogVariance.Kind,
            CensoredNormal.Kind with { Name = "censored" },
            .. ResponseCatalog.All.Where(kind => kind.Counts is not null).SelectMany(kind =>
                Enum.GetValues<ZeroModel>()
                    .Select(zeros => ZeroModified.KindOf(kind, zeros) with { Name = $"{kind.Name} {zeros}" })
            ),
        ];

    [Theory]
    [MemberData(nameof(All))]
    public void DerivativesMatchDifferences(string family, string link)
    {
        var sample = new Sample(family, link);
        double[] arguments = sample.Arguments;
        var source = new SeededRandom(1);
        for (int draw = 0; draw < 20; draw++)
        {
            double value = sample.Draw(source),
                linear = sample.Linear * (0.9 + 0.2 * source.NextDouble());
            var further = new ArgumentDerivatives[arguments.Length];
            double censoring = draw % 3 - 1;
            LaneRow density = sample.Response.At(value, 1.7, linear, arguments, further, censoring);
            void Compare(double[] derivatives, Func<double, LaneRow> moved)
            {
                double[] Parts(LaneRow row) =>
                    [
                        row.Kernel[0],
                        row.Score[0],
                        sample.Response.UsesObservedInformation ? row.Observed[0] : row.Expected[0],
                    ];
                var slopes = Parts(moved(Step)).Zip(Parts(moved(-Step)), (up, down) => (up - down) / (2 * Step));
                foreach ((double slope, double derivative) in slopes.Zip(derivatives))
                    Check.Close(slope, derivative, 1e-5 * Math.Max(1, Math.Abs(slope)));
            }
            Compare(
                [density.Score[0], -density.Observed[0], density.CurvatureSlope[0]],
                step => sample.Response.At(value, 1.7, linear + step, arguments, censoring: censoring)
            );
            foreach ((int a, ArgumentDerivatives derivatives) in further.Index())
            {
                double[] Moved(double step) => [.. arguments.Select((argument, b) => argument + (a == b ? step : 0))];
                Compare(
                    [derivatives.Kernel[0], derivatives.Score[0], derivatives.Curvature[0]],
                    step => sample.Response.At(value, 1.7, linear, Moved(step), censoring: censoring)
                );
            }
        }
    }

    // A branch taken for the whole vector would give a row the formula of its neighbour.
    [Theory]
    [MemberData(nameof(All))]
    public void EachLaneIsARowOfItsOwn(string family, string link)
    {
        var sample = new Sample(family, link);
        var source = new SeededRandom(4);
        for (int draw = 0; draw < 50; draw++)
        {
            LaneRow rows = default;
            for (int lane = 0; lane < Vector<double>.Count; lane++)
            {
                rows.Response.At(lane) = family == "binomial" ? source.Next(3) / 2.0 : sample.Draw(source);
                rows.Weight.At(lane) = source.Next(3);
                rows.Linear.At(lane) = sample.Linear * (0.1 + source.NextDouble());
            }
            sample.Response.Evaluate(ref rows, Array.ConvertAll(sample.Arguments, Lanes.Of), [], withKernel: true);
            for (int lane = 0; lane < Vector<double>.Count; lane++)
            {
                (double value, double weight) = (rows.Response[lane], rows.Weight[lane]);
                LaneRow row = sample.Response.At(value, weight, rows.Linear[lane], sample.Arguments);
                double[] Parts(LaneRow of) => [of.Kernel[lane], of.Score[lane], of.Observed[lane], of.Expected[lane]];
                Check.Close(Parts(row), Parts(rows), 1e-12);
            }
        }
    }

    [Theory]
    [InlineData(-24.0)]
    [InlineData(-6.3)]
    [InlineData(-1e-9)]
    [InlineData(0.4)]
    [InlineData(5.1)]
    public void LinksKeepTheDigitsOfBothTails(double linear)
    {
        static double Upper(double z) => MathNet.Numerics.SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;
        Mean probit = Link.Named("probit").At(new(linear));
        Check.Close(1, probit.Value[0] / Upper(-linear), 1e-12);
        Check.Close(1, probit.Complement[0] / Upper(linear), 1e-12);
        double hazard = Math.Exp(linear);
        double failure = Math.Tanh(hazard / 2) * (1 + Math.Exp(-hazard));
        Check.Close(1, Link.Named("cloglog").MeanAt(linear) / failure, 1e-14);
    }

    // Scores have mean zero only if the density, with its constant, is that of the draws.
    [Theory]
    [MemberData(nameof(All))]
    public void DrawsFollowTheDensity(string family, string link)
    {
        var sample = new Sample(family, link);
        IResponse response = sample.Response;
        var source = new SeededRandom(2);
        double[] Deviations(double value)
        {
            Assert.Null(sample.Kind.Requirement(value, 1, true));
            var further = new ArgumentDerivatives[response.ArgumentCount];
            LaneRow density = response.At(value, 1, sample.Linear, sample.Arguments, further);
            double[] scores = Array.ConvertAll(further, argument => argument.Kernel[0]);
            response.Constant(value, 1, 1, sample.Parameters, scores.AsSpan(response.FurtherPredictors));
            double residual = value - response.MeanAt(sample.Linear, sample.Arguments);
            double information = response.HasExpectedInformation ? density.Expected[0] : density.Observed[0];
            double Loss(double step) => response.HeldOutLoss(value, sample.Linear + step, sample.Arguments);
            PairInformation pair = response.PairInformation(density.Linear, [.. sample.Arguments.Select(Lanes.Of)]);
            double[] ofPair = response is ZeroModified
                ? [scores[0] * scores[0] - pair.Further[0], scores[0] * density.Score[0] - pair.Cross[0]]
                : [];
            return
            [
                .. ofPair,
                residual,
                residual * residual - response.Variance(sample.Linear, sample.Arguments),
                density.Score[0],
                density.Score[0] * density.Score[0] - information,
                density.Observed[0] - information,
                (Loss(Step) - Loss(-Step)) / (2 * Step),
                .. scores,
            ];
        }
        double[][] draws = [.. Enumerable.Range(0, 20_000).Select(_ => Deviations(sample.Draw(source)))];
        for (int k = 0; k < draws[0].Length; k++)
        {
            (double mean, double deviation) = draws.Select(draw => draw[k]).MeanStandardDeviation();
            Check.Close(0, mean, 4.5 * deviation / Math.Sqrt(draws.Length) + 1e-12, $"moment {k}");
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void DensityIntegratesToOne(string family, string link)
    {
        var sample = new Sample(family, link);
        var source = new SeededRandom(3);
        double[] draws = [.. Enumerable.Range(0, 20_000).Select(_ => sample.Draw(source)).Order()];
        double Density(double value) =>
            Math.Exp(
                sample.Response.At(value, 1, sample.Linear, sample.Arguments).Kernel[0]
                    + sample.Response.Constant(value, 1, 1, sample.Parameters, new double[sample.Parameters.Length])
            );

        // The range of so many draws holds all but about 1e-4 of the mass.
        double mass = draws.All(double.IsInteger)
            ? draws.Distinct().Sum(Density)
            : draws.Zip(draws[1..], (left, right) => (right - left) * Density((left + right) / 2)).Sum();
        Check.Close(1, mass, 1e-3);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void MarginalScoresAreTheGradient(string family, string link)
    {
        var sample = new Sample(family, link);
        GeneralizedData data = sample.Data(OneFactor);
        Scores.AssertGradient(new SubjectQuadrature(data, 1, Workers.Serial), data);
        Scores.AssertGradient(new SubjectQuadrature(data, 4, Workers.Serial), data);
        if (sample.Kind.QuasiFamily is not null)
            Scores.AssertGradient(new GsmmEquations(data, new EStep(3), Workers.Serial), data);
        data = sample.Data(Crossed);
        Scores.AssertGradient(new BlockedLaplace(data, Workers.Serial), data);
        data = sample.Data("y ~ x");
        Scores.AssertGradient(new IndependentRows(data, Workers.Serial), data);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void BackEndsAgree(string family, string link)
    {
        var sample = new Sample(family, link);
        GeneralizedData data = sample.Data(OneFactor);
        double[] Results(MarginalLikelihood model)
        {
            double[] linear = [.. model.RowScores.Select((_, row) => sample.Linear * (1 + 0.05 * Math.Sin(row)))],
                whitened = new double[model.WhitenedLength];
            Array.Fill(model.Nuisance, 0.1);
            Assert.True(model.Evaluate(linear));
            model.CreateWhitener()(linear, whitened);
            return [model.LogLikelihood, Kernels.Norm(whitened), .. model.NuisanceScores, .. model.RowScores];
        }
        Check.Close(
            Results(new SubjectQuadrature(data, 1, Workers.Serial)),
            Results(new BlockedLaplace(data, Workers.Serial)),
            1e-6
        );
        data = sample.Data("y ~ x");
        Check.Close(
            Results(new SubjectQuadrature(data, 1, Workers.Serial)),
            Results(new IndependentRows(data, Workers.Serial)),
            1e-9
        );
    }

    [Theory]
    [MemberData(nameof(Listed))]
    public void SelectsAnEffectAndPredictsItsFit(string family, string link)
    {
        var sample = new Sample(family, link);
        var source = new SeededRandom(4);
        double[] Column(Func<int, double> ofRow) => [.. Enumerable.Range(0, 1200).Select(ofRow)];

        // Effects are measured against one row's noise, so that they suit any link.
        double unit = 1 / Math.Sqrt(sample.Response.At(1, 1, sample.Linear, sample.Arguments).Expected[0]);
        double[] x = Column(_ => source.NextDouble() - 0.5),
            effects = Column(_ => Normal.Sample(source, 0, 0.05)),
            linear = Column(row => sample.Linear + unit * (0.6 * x[row] + effects[row / 12])),
            y = Column(row => sample.Response.Draw(source, linear[row], sample.Arguments));
        Table table = Check.TableOf(
            ("id", Column(row => row / 12)),
            ("x", x),
            ("noise", Column(_ => source.NextDouble())),
            ("y", y)
        );
        Result fit = Check.Fit(table, "y ~ x + noise + (1 | id)", new { family, link }, "glmm_lasso");
        Assert.True((bool)fit.Report["converged"]!);
        Assert.Contains("x", fit.Names("selected"));
        double[] truth = sample.Kind.IsOrdered ? [0.6 * unit, 0] : [sample.Linear, 0.6 * unit, 0];
        foreach ((int column, double error) in fit.Arrays["std_error"].Index())
            Check.Close(truth[column], fit.Arrays["coef"][column], 4 * error);
        var predicted = Engine.Predict((string)fit.Report["predictor"]!, table, "{}").Arrays;
        double[] means = sample.Kind.IsOrdered
            ? Column(row => predicted.Values.Select((chances, k) => (k + 1) * chances[row]).Sum())
            : predicted["prediction"];
        Check.Close(fit.Arrays["fitted"], means, 1e-10);
    }

    // Small and large counts take different formulas, and a tiny dispersion must give the Poisson.
    [Theory]
    [InlineData(1e-9)]
    [InlineData(0.03)]
    [InlineData(4.0)]
    [InlineData(900.0)]
    public void CountKernelsMatchTheirProducts(double dispersion)
    {
        foreach ((int count, double mean) in new[] { (0, 0.3), (1, 1e-5), (8, 2.0), (9, 40.0), (3000, 2500.0) })
        {
            double Product(double step) => Enumerable.Range(0, count).Sum(k => Math.Log(mean + k * step));
            double Power(double size, double excess) => -(count + size) * 2 * Math.Atanh(excess / (2 + excess));
            Check.Close(
                Product(dispersion) + Power(mean / dispersion, dispersion),
                CountKernels.LinearVariance(new(count), mean, [dispersion]).Value[0],
                1e-9 * (1 + count)
            );
            Check.Close(
                count * Math.Log(mean) + Power(1 / dispersion, dispersion * mean),
                CountKernels.QuadraticVariance(new(count), mean, [dispersion]).Value[0],
                1e-9 * (1 + count)
            );
        }
    }

    [Theory]
    [InlineData(-30.0, -454.3212439563432)]
    [InlineData(-1.0, -1.8410216450092636)]
    [InlineData(6.0, -9.865876455243787e-10)]
    public void TheNormalsLogTailHoldsFarOut(double z, double expected) =>
        Check.Close(expected, Tails.LogNormal(new(z)).Log[0], 1e-12);

    [Fact]
    public void ANormalVarianceHasItsTextbookVariance()
    {
        var sample = new Sample("gaussian", "log");
        var source = new SeededRandom(5);
        double[] y = [.. Enumerable.Range(0, 50).Select(_ => sample.Draw(source))];
        Design design = DesignBuilder.Build(Check.TableOf(("y", y)), new DesignRequest("y ~ 1"), Workers.Serial);
        var options = new OptionReader("""{"family": "gaussian", "link": "log", "lambda": 0}""");
        Estimator estimator = GlmmFit.Read(new ModelOptions(options, ModelNames.GlmmLasso));
        ParameterCovariance found = estimator(design, Workers.Serial).Run(Workers.Serial).ParameterCovariance.Value!;
        double variance = y.PopulationVariance();
        Check.Close([variance], Assert.Single(found.Parameters).Values, 1e-6);
        Check.Close(1, found.Covariance[0, 0] / (2 * variance * variance / y.Length), 1e-4);
    }

    private static IEnumerable<object[]> Pairs(ResponseKind[] kinds) =>
        kinds.SelectMany(kind => kind.Links.Select(link => new object[] { kind.Name, link }));

    /// <summary>A response at a mean that it can have, with arguments of a moderate size.</summary>
    private sealed class Sample
    {
        public Sample(string family, string linkName)
        {
            Kind = Kinds.First(kind => kind.Name == family);
            Link link = Link.Named(linkName);
            double mean = Kind.Requirement(6, 1, false) is null ? 6 : 0.3;
            ResponseSample typical = Kind.IsOrdered
                ? new([1, 2, 3, 4], [1, 2, 1.5, 1], 2.5)
                : new([0.8 * mean, 1.2 * mean], [1, 1], mean);
            Response = Kind.Create(link, typical);
            Link = link;
            Linear = Kind.IsOrdered ? Response.StartingPredictors(typical)[0] : link.Of(mean);
            Parameters = Array.ConvertAll(Response.Parameters, parameter => parameter.ValueAt(0.3));
            Arguments = [.. Enumerable.Repeat(0.4, Response.FurtherPredictors), .. Parameters];
        }

        public ResponseKind Kind { get; }

        public IResponse Response { get; }

        public Link Link { get; }

        public double Linear { get; }

        public double[] Parameters { get; }

        public double[] Arguments { get; }

        public double Draw(Random source) => Response.Draw(source, Linear, Arguments);

        /// <summary>Unbalanced, with weights.</summary>
        public GeneralizedData Data(string formula)
        {
            var problem = new RandomProblem(seed: 1, subjects: 12, columns: 2);
            var source = new SeededRandom(1);
            Table table = Check.TableOf(
                ("id", problem.Table.Numbers("id")),
                ("item", problem.Level.Select(level => (double)level).ToArray()),
                ("x", problem.Table.Numbers("x0")),
                ("w", problem.Weights),
                ("y", problem.Time.Select(_ => Draw(source)).ToArray())
            );
            Design design = DesignBuilder.Build(table, new DesignRequest(formula) { Weights = "w" }, Workers.Serial);
            return new GeneralizedData(design, new(Kind, Link), Scaling.Columns, true, Workers.Serial);
        }
    }
}
