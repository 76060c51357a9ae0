using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Hosting;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;
using MixedLasso.Reports;

namespace MixedLasso.Tests;

/// <summary>The linear model's routes for large working sets, against dense columns and textbook formulas.</summary>
public class SparseTermTests
{
    private const string Slopes = "t + (1 + t | id)";

    private readonly Random source = new(1);

    [Theory]
    [InlineData(Slopes, """{"weights": "w"}""")]
    [InlineData(Slopes, """{"weights": "w", "standardize": false}""")]
    [InlineData("0 + (1 | id)", "{}")]
    [InlineData("t", """{"penalty": "elastic_net"}""")]
    [InlineData("t + (1 | id)", """{"model": "reml_lasso", "time": "t"}""")]
    public void ALargeFactorGivesTheAnswerOfItsIndicators(string others, string json)
    {
        const int Levels = 560;
        var study = new RandomProblem(seed: 1, subjects: 900, columns: 2);
        int[] codes = [.. study.Subject.Select((_, row) => row < Levels ? row : source.Next(Levels))];
        var factor = FactorColumn.FromText([.. codes.Select(code => $"{1000 + code}")]);
        double[] effects = Draw(Levels);
        Column response = new NumericColumn(study.Response.Zip(codes, (y, code) => y + 4 * effects[code]).ToArray());
        Table coded = study.Table.With([("g", factor), ("z", response)]);
        int first = others.StartsWith('0') ? 0 : 1;
        string[] names = [.. factor.Levels.Skip(first).Select(level => $"g{level}")];
        Column Indicator(int level) => new NumericColumn(Array.ConvertAll(codes, code => code == level ? 1.0 : 0));
        Table dense = coded.With(names.Select((name, j) => (name, Indicator(first + j))));
        Assert.NotNull(SplitDesign(coded, $"z ~ {others} + g").PartsOf(^names.Length..));

        JsonObject named = Options($"z ~ {others}", json, names);
        named["column_terms"] = Result.List(names.Select(_ => "g"));
        Result expected = Engine.Fit(dense, named.ToJsonString());
        Assert.Contains("g", expected.Names("selected"));
        Check.SameArrays(expected, Engine.Fit(coded, Options($"z ~ {others} + g", json, null).ToJsonString()));
    }

    // Ridge admits every column, which is more than there are rows, so the working set turns dense on the way.
    [Theory]
    [InlineData(Slopes, """{"weights": "w", "max_terms": 40}""")]
    [InlineData("0 + x0 + (0 + t | id)", """{"max_terms": 40, "standardize": false}""")]
    [InlineData("x0 + (1 | id)", """{"max_terms": 40, "penalty": "mcp"}""")]
    [InlineData("x0 + (1 | id)", """{"max_terms": 10, "algorithm": "em"}""")]
    [InlineData("x0 + (1 | id)", """{"model": "reml_lasso", "time": "t", "max_terms": 20}""")]
    [InlineData("x0 + (1 | id)", """{"penalty": "ridge", "unpenalized": "s0", "lambda": [5, 1], "tol": 1e-10}""")]
    public void SparseColumnsGiveTheDenseAnswer(string others, string json)
    {
        var study = new RandomProblem(seed: 2, subjects: 100, columns: 2);
        double Cell(int subject) => source.NextDouble() < 0.015 ? 3 + source.NextDouble() : 0;
        double[][] x = [.. Enumerable.Range(0, 700).Select(_ => Array.ConvertAll(study.Subject, Cell))];
        x[1] = Array.ConvertAll(study.Subject, subject => subject < 5 ? 1.0 + subject : 0);
        string[] names = [.. x.Select((_, j) => $"s{j}")];
        double[] response = [.. study.Response.Select((y, row) => y + 4 * x[..6].Sum(column => column[row]))];
        Table table = study.Table.With([("z", new NumericColumn(response))]);
        Table sparse = table.With(names.Zip(x.Select(Check.Sparse)));
        Assert.NotNull(SplitDesign(sparse, $"z ~ {others}", names).PartsOf(^1..));

        string options = Options($"z ~ {others}", json, names).ToJsonString();
        Result expected = Engine.Fit(table.With(names.Zip(x.Select(v => (Column)new NumericColumn(v)))), options);
        Assert.Contains("s2", expected.Names("selected"));
        Check.SameArrays(expected, Engine.Fit(sparse, options));
    }

    [Fact]
    public void OfProportionalColumnsTheFirstIsKept()
    {
        var study = new RandomProblem(seed: 2, subjects: 100, columns: 2);
        double[] x = study.Table.Numbers("x0");
        Column Copy(int j) => new NumericColumn(Array.ConvertAll(x, value => value * (1 + j / 7.0)));
        Table table = study.Table.With(Enumerable.Range(0, 12).Select(j => ($"c{j}", Copy(j))));
        foreach (int first in Enumerable.Range(0, 12))
        {
            string copies = string.Join(" + ", Enumerable.Range(0, 12).Select(j => $"c{(first + j) % 12}"));
            Assert.Equal([$"c{first}"], Check.Fit(table, $"y ~ {copies} + (1 | id)").Names("selected"));
        }
    }

    [Fact]
    public void ManyIrregularSubjectsGiveTheTextbookCovariance()
    {
        var study = new RandomProblem(seed: 3, subjects: 260, columns: 23);
        Result fit = Check.Fit(study.Table, "y ~ . - o + offset(o) + (1 + t | id)", new { weights = "w", lambda = 0 });
        var model = new DenseModel(study, fit);
        Matrix<double> solved = model.Covariance(model.RandomCovariance, model.Variance).Cholesky().Solve(model.Design);
        Matrix<double> expected = model.Design.TransposeThisAndMultiply(solved).Inverse();
        Check.Close(expected.ToRowMajorArray(), fit.Arrays["vcov"], 1e-9);
    }

    private static ISplitDesign SplitDesign(Table table, string formula, string[]? columns = null)
    {
        Design design = DesignBuilder.Build(table, new DesignRequest(formula) { Columns = columns }, Workers.Serial);
        return new MixedData(design, Scaling.Terms, Workers.Serial).CreateSplitDesign(int.MaxValue, Workers.Serial);
    }

    private static JsonObject Options(string formula, string json, string[]? columns)
    {
        JsonObject options = JsonNode.Parse(json)!.AsObject();
        (options["formula"], options["columns"]) = (formula, columns is null ? null : Result.List(columns));
        options["model"] ??= "em_lasso";
        options["n_lambda"] = options["lambda"] is null ? 12 : null;
        return options;
    }

    private double[] Draw(int count) => [.. Normal.Samples(source, 0, 1).Take(count)];
}
