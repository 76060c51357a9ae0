using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>Sparse columns, bytes, a genotype file and a factor's codes give what their doubles give.</summary>
public class StoredColumnTests
{
    private const int Subjects = 41;
    private const int Rows = 4 * Subjects;
    private const string Grouped = "y ~ t + (1 | IID)";

    private static readonly double[][] Genotypes = PlinkFiles.Draw(variants: 6, Subjects, seed: 2);
    private static readonly string[] Names = [.. Genotypes.Select((_, j) => $"rs{j}_A")];
    private static readonly int[] Samples = [.. Enumerable.Range(0, Rows).Select(row => row * 17 % Subjects)];

    public static TheoryData<string, string, string> Models =>
        new()
        {
            { "em_lasso", Grouped, """{"weights": "w"}""" },
            { "em_lasso", Grouped, """{"folds": 3, "n_lambda": 8}""" },
            { "em_lasso", "y ~ 0 + t * rs1_A + (1 | IID) + (1 | site)", """{"n_lambda": 8}""" },
            { "em_lasso", Grouped, """{"resample": "stability", "resamples": 4, "n_lambda": 8}""" },
            { "em_lasso", Grouped, """{"resample": "split_inference", "resamples": 2, "n_lambda": 8}""" },
            { "reml_em", Grouped, """{"weights": "w"}""" },
            { "reml_lasso", Grouped, """{"n_lambda": 8}""" },
            { "glmm_lasso", "count ~ t + (1 | IID)", """{"family": "poisson", "weights": "w", "n_lambda": 8}""" },
            { "pgee", "y ~ t", """{"id": "IID", "folds": 3, "n_lambda": 5}""" },
            { "gsmm", "count ~ s(t) + (1 | IID)", """{"family": "poisson", "n_lambda": 4}""" },
            { "joint_lasso", "y ~ t + (1 + t || IID)", """{"n_lambda": 5}""" },
            { "robust_meancov", "y ~ t", """{"id": "IID", "time": "t", "n_lambda": 4}""" },
            { "bayes_select", "y ~ t", "{}" },
            { "bayes_select", Grouped, """{"draws": 200}""" },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public void EveryModelGivesTheDenseAnswer(string model, string formula, string json)
    {
        JsonObject Options(JsonObject more)
        {
            JsonObject options = JsonNode.Parse(json)!.AsObject();
            (options["model"], options["formula"], options["subset"]) = (model, formula, "kept");
            foreach ((string name, JsonNode? value) in more)
                options[name] = value?.DeepClone();
            return options;
        }

        // Whole numbers that vary within a subject, and are mostly zero.
        var source = new Random(1);
        double Count(int row) => Math.Max(0, source.Next(-9, 4));
        double[][] counts = Array.ConvertAll(Names, _ => Array.ConvertAll(Samples, Count));
        JsonObject named = Options(new() { ["columns"] = Result.List(Names) });
        Table dense = Study(counts[0], counts.Select(values => new NumericColumn(values)));
        Result expected = Engine.Fit(dense, named.ToJsonString());
        Same(expected, dense, Study(counts[0], counts.Select(Check.Sparse)), named);
        Same(expected, dense, Study(counts[0], counts.Select(Bytes)), named);

        // The subset leaves out the first sample, which therefore has no say in the means.
        double[][] imputed = Array.ConvertAll(Genotypes, variant =>
        {
            double mean = variant.Skip(1).Where(double.IsFinite).Average();
            return Array.ConvertAll(Samples, sample => double.IsNaN(variant[sample]) ? mean : variant[sample]);
        });
        using var files = new PlinkFiles(Genotypes);
        dense = Study(imputed[0], imputed.Select(values => new NumericColumn(values)));
        expected = Engine.Fit(dense, named.ToJsonString());
        Same(expected, dense, Study(imputed[0], []), Options(new() { ["x"] = files.Bed }));
    }

    [Theory]
    [InlineData("1", 1, """{"weights": "w", "folds": 3, "n_lambda": 8}""")]
    [InlineData("1", 1, """{"model": "reml_em"}""")]
    [InlineData("0", 0, """{"n_lambda": 8}""")]
    [InlineData("1", 1, """{"standardize": false, "n_lambda": 8}""")]
    public void AFactorsCodesGiveTheAnswerOfItsIndicators(string intercept, int references, string json)
    {
        string[] labels = [.. Enumerable.Range(0, Rows).Select(row => $"{10 + row * row % 29}")];
        FactorColumn factor = FactorColumn.FromText(labels);
        string[] columns = [.. factor.Levels.Skip(references).Select(level => $"f{level}")];
        Table coded = Study([.. factor.Codes], []).With([("f", factor)]);
        Column Indicator(string name) => new NumericColumn(Array.ConvertAll(labels, l => $"f{l}" == name ? 1.0 : 0));
        Table dense = coded.With(columns.Select(name => (name, Indicator(name))));

        JsonObject options = JsonNode.Parse(json)!.AsObject();
        options["model"] ??= "em_lasso";
        JsonObject named = options.DeepClone().AsObject();
        (options["formula"], named["formula"]) = ($"y ~ {intercept} + f + (1 | IID)", $"y ~ {intercept} + (1 | IID)");
        (named["columns"], named["column_terms"]) = (Result.List(columns), Result.List(columns.Select(_ => "f")));
        Same(Engine.Fit(dense, named.ToJsonString()), dense, coded, options);
    }

    [Fact]
    public void SparseValuesAreCheckedOnlyInTheRowsInUse()
    {
        double[] values = new double[Rows];
        (values[0], values[10], values[12], values[20]) = (double.PositiveInfinity, double.NaN, 1, 3);
        Table table = Study(new double[Rows], [Check.Sparse(values)]);
        Result fit = Check.Fit(table, "y ~ rs0_A", new { subset = "kept" });
        Assert.Equal(1, (int)fit.Report["dropped_by_column"]!["rs0_A"]!);
        Check.Refused("'rs0_A' is infinite in row 1", () => Check.Fit(table, "y ~ rs0_A"));
        Check.Refused("entry in row 4", () => SparseColumn.Of("x", (int[])[3], (double[])[1], length: 3));
    }

    [Theory]
    [InlineData(255, false, "255")]
    [InlineData(129, true, "-127")]
    public void AReadersCodeForAMissingGenotypeIsPointedOut(byte code, bool isSigned, string shown)
    {
        byte[] bytes = [.. Enumerable.Range(0, Rows).Select(row => row % 50 == 9 ? code : (byte)(row % 3))];
        Result fit = Check.Fit(Study(new double[Rows], [new ByteColumn(bytes, isSigned)]), "y ~ rs0_A");
        Assert.StartsWith($"The value {shown} occurs 4 times", fit.Names("warnings")[0], StringComparison.Ordinal);
    }

    private static void Same(Result expected, Table dense, Table stored, JsonObject options)
    {
        Result actual = Engine.Fit(stored, options.ToJsonString());
        Assert.Equal(expected.Names("selected"), actual.Names("selected"));
        Assert.Equal(expected.Names("warnings"), actual.Names("warnings"));
        Check.SameArrays(expected, actual);
        if (expected.Report["predictor"] is not { } predictor)
            return;
        using var saved = new MemoryStream();
        ModelFile.Write(actual, saved);
        string loaded = (string)ModelFile.Read(saved.ToArray()).Report["predictor"]!;
        string file = new JsonObject { ["x"] = options["x"]?.DeepClone() }.ToJsonString();
        Check.SameArrays(Engine.Predict((string)predictor!, dense, ""), Engine.Predict(loaded, stored, file));
    }

    private static Column Bytes(double[] values) => new ByteColumn(Array.ConvertAll(values, x => (byte)x), false);

    /// <summary>Rows in no order, with a missing response, a zero weight, and a subject outside the subset.</summary>
    private static Table Study(double[] effect, IEnumerable<Column> candidates)
    {
        var source = new Random(3);
        double[] Column(Func<int, double> value) => [.. Enumerable.Range(0, Rows).Select(value)];
        double[] linear = Column(row => effect[row] + 2 * Math.Sin(Samples[row]) + 3 * source.NextDouble());
        return Check
            .TableOf(
                ("IID", Array.ConvertAll(Samples, sample => $"s{sample}")),
                ("site", Column(row => row % 5)),
                ("t", Column(row => row / Subjects + source.NextDouble() / 2)),
                ("y", Column(row => row == 5 ? double.NaN : linear[row] + row % 5 / 2.0)),
                ("count", Column(row => row == 5 ? double.NaN : Math.Round(Math.Exp(linear[row] / 3)))),
                ("w", Column(row => row == 9 ? 0 : 1 + row % 3)),
                ("kept", Column(row => Samples[row] == 0 ? 0 : 1))
            )
            .With(Names.Zip(candidates));
    }
}
